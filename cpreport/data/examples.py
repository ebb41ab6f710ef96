"""The example data sets."""

import hashlib
import os
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd

from cpreport.support import checks
from cpreport.support.errors import InputError
from cpreport.support.files import os_errors

CREDITS = {
    "nile": "Annual flow of the Nile at Aswan (Cobb 1978), as shipped with statsmodels",
    "us-macro": "US quarterly macroeconomic series (FRED and BLS), as shipped with statsmodels",
    "hong-kong": "Hong Kong daily pollutants and hospital admissions (T. S. Lau; Fan and Zhang "
    "1999), from the R package mlrv 0.1.2",
}
HONG_KONG_FILE = "hk_data.RData"
HONG_KONG_URL = (
    "https://raw.githubusercontent.com/cran/mlrv/"
    "b1d285309f49d5fe064ee67a3fdb90a718df64c3/data/hk_data.RData"
)
HONG_KONG_SHA256 = "efc89b3f36f4801638e21806b7230daf2e5ea12662125540ed60b84c067bfc37"
_HONG_KONG_NAMES = {
    "SO2": "so2",
    "NO2": "no2",
    "Dust": "dust",
    "Ozone": "ozone",
    "Temperature": "temperature",
    "Humidity": "humidity",
    "num_circu": "circulatory",
    "num_respir": "respiratory",
    "num": "admissions",
}


def load_example(name: str) -> pd.DataFrame:
    """One of the example tables.

    The Hong Kong data is read from the folder that ``CPREPORT_DATA`` names. Failing that, it is
    downloaded once, checked against its SHA-256, and cached.

    Parameters
    ----------
    name
        ``"nile"``, the river's yearly flow; ``"us-macro"``, quarterly series of the US economy;
        or ``"hong-kong"``, daily hospital admissions and air pollution.

    Examples
    --------
    >>> import cpreport as cp
    >>> list(cp.load_example("nile").columns)
    ['year', 'volume']
    """
    checks.one_of("The example", name, CREDITS)
    if name == "hong-kong":
        return _hong_kong(_hong_kong_path())
    if name == "nile":
        return _shipped("nile").astype(int)
    frame = _shipped("macrodata").astype(float)
    year, quarter = (frame.pop(part).astype(int).astype(str) for part in ("year", "quarter"))
    frame.insert(0, "quarter", pd.PeriodIndex(year + "Q" + quarter, freq="Q"))
    return frame


def _shipped(name: str) -> pd.DataFrame:
    """One of statsmodels' tables, without the time that importing it takes."""
    file = f"statsmodels/datasets/{name}/{name}.csv"
    return pd.read_csv(str(metadata.distribution("statsmodels").locate_file(file)))


def _hong_kong_path() -> Path:
    folder = os.environ.get("CPREPORT_DATA")
    if folder and (Path(folder) / HONG_KONG_FILE).is_file():
        return Path(folder) / HONG_KONG_FILE
    import pooch

    cache = Path(os.environ.get("CPREPORT_CACHE") or pooch.os_cache("cpreport"))
    pooch.get_logger().setLevel("WARNING")
    try:
        download = pooch.HTTPDownloader(timeout=30)
        return Path(
            pooch.retrieve(
                HONG_KONG_URL, HONG_KONG_SHA256, HONG_KONG_FILE, cache, downloader=download
            )
        )
    except (OSError, ValueError) as error:
        cause = "could not be downloaded" if isinstance(error, OSError) else "failed its checksum"
        raise InputError(
            f"The Hong Kong data {cause}. Fetch {HONG_KONG_URL} another way, and put it in "
            f"{cache} or in a folder that CPREPORT_DATA names."
        ) from None


def _hong_kong(path: Path) -> pd.DataFrame:
    import rdata

    with os_errors("read", path):
        content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != HONG_KONG_SHA256:
        raise InputError(f"{path} fails its checksum. Replace it with {HONG_KONG_URL}.")
    source = rdata.conversion.convert(rdata.parser.parse_data(content, extension=".rda"))["hk_data"]
    columns = {new: np.asarray(source[old], dtype=float) for old, new in _HONG_KONG_NAMES.items()}
    return pd.DataFrame({"date": pd.date_range("1994-01-01", periods=len(source)), **columns})
