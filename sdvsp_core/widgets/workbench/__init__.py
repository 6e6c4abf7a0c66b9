"""The analyst's panel: a timetable, its rules, the result, the analyses and the exports."""
