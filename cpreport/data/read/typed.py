"""Formats that keep their own types: Parquet, Stata and R."""

from collections.abc import Callable

from cpreport.data.read import r_objects, stata
from cpreport.data.read.options import ReadOptions
from cpreport.data.table import Table
from cpreport.support.errors import InputError


def typed_reader(content: bytes) -> Callable[[bytes, ReadOptions], Table] | None:
    """The reader of ``content``, if it is in one of these formats."""
    if content.startswith(b"PAR1") and b"\0" in content:
        from cpreport.data.read.parquet import parquet_table

        return _guarded("Parquet", parquet_table)
    if stata.is_stata(content):
        return _guarded("Stata", stata.stata_table)
    if content.startswith(r_objects.SIGNATURES):
        return _guarded("R", r_objects.r_table)
    return None


def _guarded(
    name: str, read: Callable[[bytes, ReadOptions], Table]
) -> Callable[[bytes, ReadOptions], Table]:
    def guarded(content: bytes, options: ReadOptions) -> Table:
        try:
            return read(content, options)
        except InputError:
            raise
        except Exception as error:  # each library fails in its own ways on a damaged file
            reason = " ".join(str(error).split())[:150] or type(error).__name__
            raise InputError(
                f"The {name} file cannot be read ({reason}). Save it again, or as CSV."
            ) from None

    return guarded
