"""The numbers of buses and lines with which many graph collections start a file."""

from cpds.io.grid import Remarks, fail
from cpds.io.tables.rows import Row
from cpds.io.values import whole_number

_KEEP = "--columns 1,2 reads it as a line"


def without_counts(rows: list[Row], remarks: Remarks) -> list[Row]:
    """The rows after the counts, and a row for each bus that only the counts tell of."""
    if len(rows) < 4:
        return rows
    start = 2 if len(rows[0].cells) == len(rows[1].cells) == 1 else 1
    head, rest = [cell for row in rows[:start] for cell in row.cells], rows[start:]
    if len(head) > 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in head):
        return rows
    counts, line = [*map(int, head)], rows[0].line
    buses = {whole_number(cell) if cell.isdecimal() else cell for row in rest for cell in row.cells[:2]}
    if len(counts) == 3 and counts[0] == counts[1] and len(rest) == counts[2]:  # rows, columns, entries
        counts = counts[1:]
    could_be_line = start == 1 and len(head) == len(rest[0].cells) == 2
    verdict = _is_count(counts, buses, rest, could_be_line)
    if verdict is None:
        remarks.warnings.append(f"line {line} was read as a line; delete it if it counts buses and lines")
    if not verdict:
        return rows
    if could_be_line and set(counts) <= buses and len(set(counts)) == 2:
        if any(set(row.cells[:2]) == set(head) for row in rest):
            return rest  # both readings give the same network
        raise fail(
            line,
            f"this may count {counts[0]} buses and {counts[1]} lines, or be a line between these two buses: "
            f"delete it if it counts; {_KEEP}",
        )
    remarks.warnings.append(
        f"line {line} was skipped as a count of the buses and lines"
        + f", though {len(rest)} rows follow" * (len(counts) == 2 and len(rest) not in counts)
        + f"; {_KEEP}" * could_be_line
    )
    numbers = _numbering(counts[0], buses) if len(counts) == 2 and counts[1] == len(rest) else ()
    return rest + [Row(line, [str(bus)]) for bus in numbers if bus not in buses]


def _numbering(size: int, buses: set[int | str | None]) -> range:
    """0 to n - 1 or 1 to n, if that holds all buses and few others."""
    numbers = range(size) if 0 in buses else range(1, size + 1)
    fits = size <= 2 * len(buses) and all(isinstance(bus, int) and bus in numbers for bus in buses)
    return numbers if fits else range(0)


def _is_count(
    counts: list[int], buses: set[int | str | None], rest: list[Row], could_be_line: bool
) -> bool | None:
    """`None`: more likely a line, but it would also do as a count."""
    if len(counts) != 2:
        return counts in ([len(buses)], [len(rest)])
    size, lines = counts
    is_numbering = bool(_numbering(size, buses))
    if size == len(buses) and lines == len(rest):
        return True
    if not could_be_line:
        return size == len(buses) or (is_numbering and lines == len(rest))
    # As a line, the row would end at a bus that has no other line and leaves a gap in the numbers.
    is_stray = lines not in buses and lines > max(size, len(buses)) + 1
    if lines == len(buses) and size == len(rest) and size not in buses:  # lines first
        return True if size > lines + 1 else None
    if not is_numbering:
        return False
    is_near = abs(lines - len(rest)) <= max(1, len(rest) // 10)
    is_near |= lines == len({frozenset(row.cells[:2]) for row in rest})  # each line in both directions
    if size == len(buses) and (is_stray or (is_near and size not in buses)):
        return True
    if lines == len(rest) and is_stray:
        return True
    return None if lines == len(rest) or (size == len(buses) and is_near and lines not in buses) else False
