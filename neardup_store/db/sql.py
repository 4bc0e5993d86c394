"""Small tools for running statements and for moving arrays in and out of PostgreSQL fast."""

import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, cast

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg.adapt import Dumper, PyFormat
from psycopg.rows import tuple_row
from sqlalchemy import Connection, CursorResult

Keys = Sequence[int] | NDArray[np.integer[Any]]
Integers = NDArray[np.int64]

_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_COPY_TRAILER = b"\xff\xff"
_ROWS_PER_FETCH = 2000
_SPELLED_AT_ONCE = 20_000


def run(
    connection: Connection, statement: str, /, **parameters: object
) -> CursorResult[*tuple[Any, ...]]:
    """Run a statement with `%(name)s` placeholders."""
    return connection.exec_driver_sql(statement, parameters)


def stream(connection: Connection, query: str, /, **parameters: object) -> Iterator[dict[str, Any]]:
    """The rows of a query of any size, a few at a time."""
    options = {"stream_results": True, "max_row_buffer": _ROWS_PER_FETCH}
    with connection.exec_driver_sql(query, parameters, execution_options=options) as result:
        columns = list(result.keys())
        for rows in result.partitions(_ROWS_PER_FETCH):
            for row in rows:
                yield dict(zip(columns, row, strict=True))


def int_array(values: Keys) -> str:
    """An array literal, to be cast in the statement. Far faster than letting the driver do it."""
    # In parts, since a string for each of a million numbers would take ten times their memory.
    parts = (values[at : at + _SPELLED_AT_ONCE] for at in range(0, len(values), _SPELLED_AT_ONCE))
    numbers = (part.tolist() if isinstance(part, np.ndarray) else part for part in parts)
    return "{" + ",".join(",".join(map(str, part)) for part in numbers) + "}"


class _IntegerArrayDumper(Dumper):
    """Sends a numpy array in binary, as an array of integers of the same width."""

    format = psycopg.pq.Format.BINARY

    def get_key(self, obj: Any, format: PyFormat) -> Any:
        return self.cls, obj.itemsize

    def upgrade(self, obj: Any, format: PyFormat) -> Dumper:
        sized = type(self)(self.cls)
        sized.oid = psycopg.postgres.types[f"int{obj.itemsize}"].array_oid
        return sized

    def dump(self, obj: Any) -> bytes:
        element = psycopg.postgres.types[f"int{obj.itemsize}"].oid
        items = np.empty(len(obj), dtype=[("size", ">i4"), ("value", f">i{obj.itemsize}")])
        items["size"], items["value"] = obj.itemsize, obj
        return struct.pack(">iiIii", 1, 0, element, len(obj), 1) + items.tobytes()


def fetch_packed(connection: Connection, query: str, /, **parameters: object) -> bytes | None:
    """The one `bytea` that a query returns. Parameters may be numpy arrays of signed integers."""
    with _driver(connection).cursor(binary=True, row_factory=tuple_row) as cursor:
        cursor.adapters.register_dumper(np.ndarray, _IntegerArrayDumper)
        packed: bytes | None = cursor.execute(query.encode(), parameters).fetchall()[0][0]
    return packed


def fetch_binary(
    connection: Connection, query: str, /, **parameters: object
) -> list[tuple[Any, ...]]:
    """The rows of a query with much `bytea`, which as text would be twice as large."""
    with _driver(connection).cursor(binary=True, row_factory=tuple_row) as cursor:
        return cursor.execute(query.encode(), parameters).fetchall()


def _driver(connection: Connection) -> psycopg.Connection[Any]:
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def unpack(packed: bytes | None, *sizes: int) -> tuple[Integers, ...]:
    """The columns of `string_agg(int4send(x) || int8send(y), '')`, given the bytes of each."""
    layout = [(str(number), f">i{size}") for number, size in enumerate(sizes)]
    rows = np.frombuffer(packed or b"", dtype=layout)
    return tuple(rows[name].astype(np.int64) for name, _ in layout)


@contextmanager
def copying(connection: Connection, target: str, *, binary: bool = True) -> Iterator[psycopg.Copy]:
    statement = f"COPY {target} FROM STDIN" + (" (FORMAT binary)" if binary else "")
    with _driver(connection).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        yield copy


def copy_rows(
    connection: Connection, table: str, types: dict[str, str], rows: Iterable[Sequence[object]]
) -> None:
    """Binary COPY of Python values. `types` maps each column to its PostgreSQL type."""
    with copying(connection, f"{table} ({', '.join(types)})") as copy:
        copy.set_types(list(types.values()))
        for row in rows:
            copy.write_row(row)


def copy_integers(
    connection: Connection, table: str, **columns: NDArray[np.signedinteger[Any]]
) -> None:
    """Binary COPY of whole arrays, each as wide as its column."""
    layout: list[tuple[str, str]] = [("count", ">i2")]
    for name, values in columns.items():
        layout += [(f"{name} size", ">i4"), (name, f">i{values.itemsize}")]
    rows = np.empty(len(next(iter(columns.values()))), dtype=layout)
    rows["count"] = len(columns)
    for name, values in columns.items():
        rows[f"{name} size"] = values.itemsize
        rows[name] = values
    with copying(connection, f"{table} ({', '.join(columns)})") as copy:
        copy.write(_COPY_HEADER + rows.tobytes() + _COPY_TRAILER)
