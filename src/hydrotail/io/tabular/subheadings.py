"""One heading for each column, from several rows of them."""

from collections import Counter

from hydrotail.core.notes import Notes
from hydrotail.core.units import is_unit
from hydrotail.io.tabular.headings import SITE_ROLES, parse_heading


def joined_headings(header: list[str], above: list[str], below: list[list[str]], notes: Notes) -> list[str]:
    """The header with the units from the rows `below`. A heading that recurs takes its labels from either."""
    headings = list(header)
    labels = [above]
    for row in below:
        if parse_heading(row[0]).role in SITE_ROLES:
            text = "Rows of station metadata are not read. `station_list` can give them"
            notes.caution(text, row[0], setting="station_list")
            continue
        labels.append(row)
        for place, cell in enumerate(row[: len(header)]):
            if not headings[place] and not is_unit(cell):
                headings[place] = cell
            elif is_unit(cell) and parse_heading(headings[place]).units is None:
                headings[place] = f"{headings[place]} ({cell.strip('()[]')})"
    return _told_apart(headings, labels) if len(set(headings)) < len(headings) else headings


def _told_apart(headings: list[str], rows: list[list[str]]) -> list[str]:
    """Such as "rain" under the name of each station. Two headings that recur are left for the user."""
    counts = Counter(text for text in headings if text and not parse_heading(text).remark)
    recurring = [text for text, count in counts.items() if count > 1]
    if len(recurring) != 1:
        return headings
    places = [at for at, text in enumerate(headings) if text == recurring[0]]
    units = parse_heading(recurring[0]).units
    for row in rows:
        labels = {place: row[place] for place in places if place < len(row) and row[place]}
        if len(set(labels.values())) == len(places) and not any(map(is_unit, labels.values())):
            return [
                f"{labels[place]}{f' ({units})' if units else ''}" if place in labels else text
                for place, text in enumerate(headings)
            ]
    return headings
