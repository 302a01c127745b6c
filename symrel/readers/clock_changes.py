"""Where local time skips an hour in spring, and has one twice in autumn."""

from __future__ import annotations

from bisect import bisect_left
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from symrel.readers.times import DAY, HOUR, date_at, seconds_at

# One for each rule that is, or lately was, in wide use.
_ZONES = (
    *("Europe/Berlin", "Europe/London", "Europe/Helsinki", "Europe/Moscow", "Atlantic/Azores"),
    *("America/New_York", "America/Mexico_City", "America/Havana", "America/Santiago"),
    *("America/Sao_Paulo", "America/Asuncion", "Australia/Sydney", "Pacific/Auckland"),
    *("Asia/Jerusalem", "Asia/Beirut", "Asia/Tehran", "Africa/Cairo", "Africa/Casablanca"),
)


class Change(NamedTuple):
    wall: int  # what the clock shows as it is about to be moved
    by: int

    def explains(self, wall: int, by: int, is_numbered: bool) -> bool:
        """A jump to the row at `wall`, whether rows bear their start or their end.

        Hours that are numbered through the day, up to 23 or 25, jump only as the day ends.
        """
        late = wall - self.wall - self.by
        past_midnight = wall - (self.wall // DAY + 1) * DAY
        return by == self.by and (0 <= late <= HOUR or (is_numbered and 0 <= past_midnight <= HOUR))


@lru_cache(maxsize=1024)
def _changes(name: str, year: int) -> list[Change]:
    zone = ZoneInfo(name)

    def offset(moment: int) -> int:
        found = datetime.fromtimestamp(moment, zone).utcoffset()
        return int(found.total_seconds()) if found else 0

    found = []
    for start in range(seconds_at(year, 1, 1), seconds_at(year, 12, 24), 7 * DAY):
        if (before := offset(start)) != (after := offset(start + 7 * DAY)):
            moments = range(start, start + 7 * DAY + 1, 900)
            moment = moments[bisect_left(moments, True, key=lambda x: offset(x) == after)]
            found.append(Change(moment + before, after - before))
    return found


def by_zone(first: int, last: int) -> list[list[Change]]:
    """Each zone's changes in the years of these two times."""
    first, last = (min(max(x, 0), seconds_at(2100, 1, 1)) for x in (first, last))
    years = range(max(date_at(first).year, 1971), date_at(last).year + 1)
    return [[change for year in years for change in _changes(x, year)] for x in _ZONES]


def is_skipped(wall: int) -> bool:
    """Whether some zone has no such time."""
    return any(0 <= wall - x.wall < x.by for zone in by_zone(wall, wall) for x in zone)
