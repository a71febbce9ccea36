"""The quality flags of station series in NetCDF, as the CF conventions describe them."""

import re
from collections.abc import Hashable

import numpy as np
import xarray as xr

from hydrotail.io.gauges.series import Floats, Reading

_VOID = re.compile(r"bad|missing|invalid|erron|error|fail|reject|wrong|accumulated")
_GOOD = re.compile(r"good|valid|pass|ok|approved|checked|controlled|correct|original|observed|measured")
_NEGATED = re.compile(r"(^|_)(no|not|un)")
_FLAG_NAME = r"(_?(qc|flags?|quality)(_code|_flag)?)"


def heed_flags(dataset: xr.Dataset, name: str, time_dim: Hashable, values: Floats, reading: Reading) -> None:
    """Set missing, in place, the `values` (..., time) that are flagged as wrong. Report other flags."""
    variable = dataset.variables[name]
    ancillary = str(variable.attrs.get("ancillary_variables", "")).split()
    named = re.compile(f"({re.escape(name)})?{_FLAG_NAME}|(qc|q)_{re.escape(name)}", re.IGNORECASE)
    for key, flags in dataset.variables.items():
        described = "flag_meanings" in flags.attrs
        if flags.dims != variable.dims or not (named.fullmatch(str(key)) or (described and key in ancillary)):
            continue
        codes = flags.transpose(..., time_dim).to_numpy()
        meanings = str(flags.attrs.get("flag_meanings", "")).lower().split()
        listed = np.ravel(flags.attrs.get("flag_values", flags.attrs.get("flag_masks", [])))
        if meanings and listed.size == len(meanings) and {listed.dtype.kind, codes.dtype.kind} <= set("fiu"):
            for code, meaning in zip(listed, meanings, strict=True):
                by_value = "flag_values" in flags.attrs or codes.dtype.kind == "f"
                _heed(values, codes == code if by_value else codes & int(code) > 0, meaning, reading)
        elif len(set(codes[~np.isnan(values)].astype(str))) > 1:
            reading.notes.caution(
                "Values are kept whatever these flags say, which have no `flag_meanings`", str(key)
            )


def _heed(values: Floats, marked: np.ndarray, meaning: str, reading: Reading) -> None:
    marked = marked & ~np.isnan(values)
    negated = _NEGATED.search(meaning)
    if _VOID.search(meaning) and not negated:
        reading.notes.mask(f"values flagged as {meaning}", np.count_nonzero(marked))
        values[marked] = np.nan
    elif marked.any() and (negated or not _GOOD.search(meaning)):
        reading.notes.caution("Values with these flags are kept", meaning)
