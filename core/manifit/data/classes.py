"""The names of a LiDAR survey's numbered classes."""

from collections.abc import Mapping

from manifit.data.dataset import Dataset

# LAS 1.4 reserves 8 and 12. They keep the meanings of earlier versions, whose files use them.
_ASPRS = {
    0: "Never classified",
    1: "Unclassified",
    2: "Ground",
    3: "Low vegetation",
    4: "Medium vegetation",
    5: "High vegetation",
    6: "Building",
    7: "Low noise",
    8: "Model key point",
    9: "Water",
    10: "Rail",
    11: "Road surface",
    12: "Overlap",
    13: "Wire guard",
    14: "Wire conductor",
    15: "Transmission tower",
    16: "Wire connector",
    17: "Bridge deck",
    18: "High noise",
    19: "Overhead structure",
    20: "Ignored ground",
    21: "Snow",
    22: "Temporal exclusion",
}
_LAS_FIELDS = {"returnnumber", "numberofreturns", "pointsourceid"}


def class_names(dataset: Dataset, field: str) -> Mapping[int, str]:
    """The ASPRS names if this field is a LAS classification, and otherwise none.

    LAS's other fields tell it from any column of that name, also in a table made from a LAS file.
    """
    if field not in dataset.fields or _plain(field) != "classification":
        return {}
    from_las = not _LAS_FIELDS.isdisjoint(map(_plain, dataset.fields))
    return dict(_ASPRS) if from_las and dataset.fields[field].dtype.kind in "iuf" else {}


def _plain(name: str) -> str:
    """CloudCompare puts scalar_ before a field's name."""
    return name.lower().removeprefix("scalar_").replace("_", "").replace(" ", "")
