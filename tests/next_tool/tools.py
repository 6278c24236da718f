import re
import subprocess

from manifit.cli import main


def run(*words):
    """Another program's output."""
    done = subprocess.run(list(map(str, words)), capture_output=True, timeout=120, check=False)
    said = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == 0, said
    # PCL goes on with zeros. Curvature is part of its normals, and we write none.
    assert set(re.findall(r"Failed to find match for field '(\w+)'", said)) <= {"curvature"}
    return done.stdout


def made_by(command, source, target, *options):
    assert main([command, str(source), "-o", str(target), *options]) == 0
    return target
