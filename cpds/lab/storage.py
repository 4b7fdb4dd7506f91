"""Saved points on disk: a numpy archive whose member `header` is JSON. docs/laboratory.md has the format."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Hashable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

import bnc
from bnc import check_rows
from cpds.config import make_config, presets
from cpds.costs import Costs
from cpds.errors import InputError
from cpds.instance import Instance
from cpds.io.output import check_writable, json_text, write_atomically
from cpds.io.text import FilePath, naming, quoted
from cpds.lab.points import Points, SavedLp, SavedPoint
from cpds.layout import Layout
from cpds.models import Formulation, build
from cpds.reductions import GadgetBus
from cpds.result import variant_of

FORMAT, FORMAT_VERSION, SUFFIX = "cpds points", 1, ".npz"
_PER_BUS = [
    entry.name for entry in fields(Instance) if entry.name not in ("indptr", "indices", "labels", "costs")
]
_OF_POINT = {"x": np.float64, "active": np.bool_, "reduced_costs": np.float64}
_PER_COLUMN = {
    **dict.fromkeys(("objective", "lower", "upper", "global_lower", "global_upper"), np.float64),
    **{"integer": np.bool_, "basic_columns": np.bool_, "priority": np.int64},
}
_OF_LAYOUT = ("s", "w", "y", "watch", "limited")
_PER_ROW = {"duals": np.float64, "basic_rows": np.bool_}


def write_points(points: Points, path: FilePath) -> None:
    """Save to a .npz file. The same points give the same bytes."""
    check_writable(path, [SUFFIX])
    arrays = _Arrays()
    parts = {point.part: point.formulation for point in points}
    is_own = presets.is_own(points.config.get("model", "")) or bool(variant_of(points.config))
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "k": points.k,
        "config": points.config,
        "network": points.network,
        "parts": {part: _packed_part(formulation, arrays, is_own) for part, formulation in parts.items()},
        "points": [_packed_point(point, arrays) for point in points],
    }
    buffer = io.BytesIO()
    np.savez_compressed(buffer, header=np.frombuffer(json_text(header).encode(), np.uint8), **arrays)
    write_atomically(path, buffer.getvalue())


def read_points(path: FilePath) -> Points:
    """What `write_points` saved. Labels come back as text."""
    with naming(path):
        try:
            with open(path, "rb") as file, np.lib.npyio.NpzFile(file) as archive:
                return _unpacked(json.loads(archive["header"].tobytes()), archive)
        except InputError:
            raise
        except OSError as error:
            raise InputError(error.strerror or str(error)) from None
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            LookupError,
            TypeError,
            ValueError,
            AttributeError,
            ZeroDivisionError,
        ) as error:
            raise InputError(f"not a file of `cpds record`, or a damaged one ({error})") from None


class _Arrays(dict[str, Any]):
    """By their content, so that what the points share is stored once."""

    def add(self, array: np.ndarray) -> str:
        key = hashlib.sha256(f"{array.dtype}{array.shape}".encode() + array.tobytes()).hexdigest()[:24]
        self[key] = array
        return key

    def add_from(self, source: object, names: Any) -> dict[str, str]:
        return {name: self.add(getattr(source, name)) for name in names}


def _packed_part(formulation: Formulation, arrays: _Arrays, is_own: bool) -> dict[str, Any]:
    """A model that `is_own` could not be built again without running the user's code."""
    layout, grid = formulation.layout, formulation.layout.instance
    own = {
        "layout": arrays.add_from(layout, _OF_LAYOUT) | {"num_columns": layout.num_columns},
        "names": [formulation.name(column) for column in range(formulation.model.num_columns * is_own)],
    }
    return (
        (own if is_own else {})
        | {
            "labels": [
                [bus.number, str(bus.near)] if isinstance(bus, GadgetBus) else str(bus) for bus in grid.labels
            ],
            "arcs": arrays.add(np.column_stack([grid.tails, grid.indices])),
            "buses": arrays.add_from(grid, _PER_BUS),
            "columns": arrays.add(formulation.layout.ends),
        }
        | ({"prices": arrays.add(grid.prices), "unit": str(grid.unit)} if grid.costs else {})
    )


def _packed_point(point: SavedPoint, arrays: _Arrays) -> dict[str, Any]:
    lp = point.lp
    is_cut = np.arange(len(lp.rows)) >= lp.num_model_rows
    names = [entry.name for entry in fields(bnc.Rows)]
    return {
        **{"part": point.part, "depth": point.depth, "round": point.round},
        **{"bound": lp.bound, "cutoff": lp.cutoff},
        **arrays.add_from(point, _OF_POINT),
        **arrays.add_from(lp, [*_PER_COLUMN, *_PER_ROW, "fractional"]),
        "rows": arrays.add_from(lp.rows.take(~is_cut), names),
        "pool": arrays.add_from(lp.pool, names),
        "cuts": arrays.add_from(lp.rows.take(is_cut), names),
    }


def _unpacked(header: Mapping[str, Any], arrays: Any) -> Points:
    if header["format"] != FORMAT:
        raise ValueError(f"its format is {quoted(header['format'])}")
    if header["format_version"] != FORMAT_VERSION:
        version = quoted(header["format_version"])
        raise InputError(f"format_version {version} needs a newer cpds; this one reads {FORMAT_VERSION}")
    model = header["config"]["model"]
    parts = {int(part): _part(entry, arrays, model) for part, entry in header["parts"].items()}
    points = [_point(entry, arrays, parts[entry["part"]]) for entry in header["points"]]
    return Points(points, header["k"], dict(header["config"]), dict(header["network"]))


def _part(entry: Mapping[str, Any], arrays: Any, model: str) -> Formulation:
    labels: list[Hashable] = [bus if isinstance(bus, str) else GadgetBus(*bus) for bus in entry["labels"]]
    per_bus = {name: arrays[key] for name, key in entry["buses"].items()}
    grid = Instance.from_edges(len(labels), arrays[entry["arcs"]], labels=labels, **per_bus)
    if "prices" in entry:
        prices = arrays[entry["prices"]].astype(np.int64)
        if prices.shape != grid.prices.shape:
            raise ValueError(f"prices does not have {len(grid.prices)} values")
        grid = replace(grid, costs=Costs(prices, Fraction(entry["unit"]), {}))
    if "layout" in entry or presets.is_own(model):
        return _stand_in(grid, entry, arrays)
    formulation = build(grid, make_config({"model": model}))
    if not np.array_equal(formulation.layout.ends, arrays[entry["columns"]]):
        raise ValueError(f"its columns are not those of the model {model}")
    return formulation


def _stand_in(grid: Instance, entry: Mapping[str, Any], arrays: Any) -> Formulation:
    """It has the columns' meanings, but neither the lazy constraints nor a way to check cuts."""
    names, count = list(map(str, entry["names"])), int(entry["layout"]["num_columns"])
    s, w, y, watch, limited = (arrays[entry["layout"][name]].astype(np.int64) for name in _OF_LAYOUT)
    is_sized = (
        s.shape == limited.shape == (grid.num_buses,)
        and w.shape == y.shape == watch.shape == grid.indices.shape
    )
    if not (
        is_sized
        and count <= len(names)
        and all(((own >= -1) & (own < count)).all() for own in (s, w, y, watch))
    ):
        raise ValueError("a layout does not fit its grid")
    model, layout = (
        bnc.Model(np.zeros(len(names)), names=names),
        Layout(grid, s, w, y, limited > 0, watch, count),
    )
    made = Formulation(layout, model, {}, layout.encode)
    made = made if (s >= 0).all() else Formulation.of(grid, model, layout.encode, layout.decode)
    return replace(made, objections=lambda _: ["those that were not saved"])


def _point(entry: Mapping[str, Any], arrays: Any, formulation: Formulation) -> SavedPoint:
    """Kernels trust their input, so every length and index is checked here."""

    def sized(kinds: Mapping[str, Any], count: int) -> dict[str, Any]:
        found = {name: arrays[entry[name]].astype(kind) for name, kind in kinds.items()}
        if wrong := [name for name, values in found.items() if values.shape != (count,)]:
            raise ValueError(f"{wrong[0]} does not have {count} values")
        return found

    count = formulation.model.num_columns
    blocks = [
        bnc.Rows.from_csr(**{name: arrays[key] for name, key in entry[block].items()})
        for block in ("rows", "cuts", "pool")
    ]
    for block in blocks:
        check_rows(block, count, "a point")
    rows = bnc.Rows.stack(blocks[:2])
    lp = SavedLp(
        rows=rows,
        pool=blocks[2],
        num_model_rows=len(blocks[0]),
        fractional=np.arange(count)[arrays[entry["fractional"]]],
        bound=float(entry["bound"]),
        cutoff=np.inf if entry["cutoff"] is None else float(entry["cutoff"]),
        **sized(_PER_COLUMN, count),
        **sized(_PER_ROW, len(rows)),
    )
    place = int(entry["part"]), int(entry["depth"]), int(entry["round"])
    return SavedPoint(*place, formulation, **sized(_OF_POINT, count), lp=lp)
