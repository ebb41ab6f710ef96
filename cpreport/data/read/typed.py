"""Formats that keep their own types: Parquet, Stata, R, SAS and SPSS."""

from collections.abc import Callable
from dataclasses import dataclass

from cpreport.data.read import r_objects, sas_spss, stata
from cpreport.data.read.options import ReadOptions
from cpreport.data.table import Table
from cpreport.support.errors import InputError


@dataclass(frozen=True)
class Format:
    """``takes`` are the options that it has a use for, beside those that every table takes."""

    name: str
    recognises: Callable[[bytes], bool]
    table: Callable[[bytes, ReadOptions], Table]
    takes: tuple[str, ...] = ()

    def read(self, content: bytes, options: ReadOptions) -> Table:
        options.require_only(self.takes, f"this {self.name} file")
        try:
            return self.table(content, options)
        except InputError:
            raise
        except Exception as error:  # each library fails in its own ways on a damaged file
            reason = " ".join(str(error).split())[:150] or type(error).__name__
            raise InputError(
                f"The {self.name} file cannot be read ({reason}). Save it again, or as CSV."
            ) from None


def _is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1") and b"\0" in content


def _parquet_table(content: bytes, options: ReadOptions) -> Table:
    from cpreport.data.read.parquet import parquet_table

    return parquet_table(content, options)


_FORMATS = (
    Format("Parquet", _is_parquet, _parquet_table),
    Format("Stata", stata.is_stata, stata.stata_table),
    Format("R", r_objects.is_r, r_objects.r_table, ("sheet", "encoding")),
    Format("SAS", sas_spss.is_sas, sas_spss.sas_spss_table, ("encoding",)),
    Format("SAS", sas_spss.is_transport, sas_spss.sas_spss_table, ("sheet", "encoding")),
    Format("SPSS", sas_spss.is_spss, sas_spss.sas_spss_table, ("encoding",)),
)


def typed_reader(content: bytes) -> Callable[[bytes, ReadOptions], Table] | None:
    """The reader of ``content``, if it is in one of these formats."""
    return next((each.read for each in _FORMATS if each.recognises(content)), None)
