"""Stops grouped into terminals. A feed often has a stop to arrive at and another to leave from."""

from collections import Counter

import numpy as np

from ..model.problem import Problem
from ..model.units import TextArray

#: Seconds. Stops of one name that are further apart than this only happen to share it.
_SAME_NAME_WITHIN = 180


def terminal_names(problem: Problem) -> TextArray:
    """For each place, the name of its terminal: the stops no time apart, or close and of one name.

    A terminal is named after its busiest stop, with that stop's id if two would be named alike.
    """
    timetable, between = problem.timetable, problem.travel.between
    names = [timetable.place_name(place) for place in timetable.places]
    visits = np.bincount(np.append(timetable.origin, timetable.destination), minlength=len(names))
    # Joining each stop to one main stop keeps a street of stops from becoming a single terminal.
    main, name = np.full(len(names), -1), np.unique(names, return_inverse=True)[1]
    for stop in np.argsort(-visits, kind="stable"):
        if main[stop] < 0:
            there, back = between[stop], between[:, stop]
            most = np.where(name == name[stop], _SAME_NAME_WITHIN, 0)
            near = (np.minimum(there, back) >= 0) & (np.maximum(there, back) <= most)
            main[near & (main < 0)] = main[stop] = stop
    alike = Counter(names[stop] for stop in np.unique(main[visits > 0]))
    titles = [
        f"{name} ({place})" if alike[name] > 1 else name
        for name, place in zip(names, timetable.places, strict=True)
    ]
    return np.array(titles, dtype=object)[main]
