"""What users script against. It may grow, but nothing here may go or change."""

import inspect

import pytest

import manifit
from manifit.cli.arguments import build_parser

WATCHED = "*, progress=None, cancel=None"
SIGNATURES = {
    "fit": f"(points, method='auto', dim=None, noise=None, seed=0, {WATCHED}, threads=None, "
    "where=None, **parameters)",
    "subsample": "(points, dim=None, radius=None, threshold=None, heat_time=None, seed=0, "
    f"{WATCHED})",
    "denoise_images": "(frames, method='auto', noise=None, seed=0, *, separate_channels=False, "
    "progress=None, cancel=None, threads=None, **parameters)",
    "measure": "(points, shape=None, *, between=None, size=False, where=None, progress=None, "
    "cancel=None)",
    "compare": "(points, reference, *, align=False, pairs=None, tolerance=None, where=None, "
    "progress=None, cancel=None)",
    "section": "(points, start, end, thickness, *, up=(0, 0, 1), path=None, progress=None, "
    "cancel=None)",
    "read": f"(path, columns=None, {WATCHED})",
    "write": f"(path, dataset, {WATCHED})",
}
FITTING = (
    "--output --method --dim --noise --seed --threads --standardise --standardize --columns --json "
    "--no-subsample --radius --threshold --heat-time --neighbours --degree --iterations --stiffness"
    " --viewpoint --sheets --even --drop-outliers --where"
)
FLAGS = {
    "info": "--columns --json",
    "fit": f"{FITTING} --add --format --roughness",
    "mesh": f"{FITTING} --resolution",
    "measure": f"{FITTING.removeprefix('--output')} --shape --between --size",
    "compare": "--output --align --pairs --tolerance --where --columns --json",
    "section": f"{FITTING} --start --end --thickness --up",
    "denoise": "--output --method --noise --dim --neighbours --degree --iterations --seed "
    "--threads --json --array --shape --crop --size --grey --gray --frames --overwrite --keep-type",
    "experiment": "--output --quick --data --shape --count --draws --frames --sigma --seed "
    "--threads --json",
}


def test_the_names():
    assert set(manifit.__all__) == {*SIGNATURES, "Dataset", "Fit", "InputError", "Cancelled"}
    assert {name for name in dir(manifit) if name[0] != "_"} == {*manifit.__all__, "sklearn"}


@pytest.mark.parametrize("name", SIGNATURES)
def test_the_signatures(name):
    parameters = inspect.signature(getattr(manifit, name)).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters]
    assert str(inspect.Signature(bare)) == SIGNATURES[name]


@pytest.mark.parametrize("command", FLAGS)
def test_the_flags(command, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([command, "--help"])
    lines = capsys.readouterr().out.splitlines()
    offered = (line.strip().split("  ")[0].split() for line in lines if line.startswith("  -"))
    flags = {word.rstrip(",") for words in offered for word in words if word.startswith("--")}
    assert flags == {"--help", *FLAGS[command].split()}
