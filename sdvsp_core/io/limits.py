"""How much input is read. The limits on trips and terminals stand with the timetable."""

#: Unpacked bytes of one GTFS feed.
MAX_FEED_BYTES = 4 * 2**30
#: Rows of any table of a feed but stop_times.txt, of which only the trips' ends are kept.
MAX_FEED_ROWS = 5_000_000
#: Bytes of a CSV file, or of an unpacked workbook.
MAX_TABLE_BYTES = 256 * 2**20
#: Rows and cells of a CSV file or a workbook.
MAX_TABLE_ROWS = 2_000_000
MAX_TABLE_CELLS = 10_000_000
#: Entries of a deadhead table, and rows of a table of depots.
MAX_MOVEMENTS = 1_000_000
MAX_DEPOTS = 1_000
#: Days of a calendar that are searched for the busiest.
MAX_DAYS = 50_000
#: Characters in one line of a text file, and columns in one table of a feed.
MAX_LINE = 1_000_000
MAX_FEED_COLUMNS = 200
