import sys

from manifit.cli import command

sys.exit(command())
