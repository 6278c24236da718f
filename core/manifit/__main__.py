import sys

from manifit.cli import main

sys.exit(main())
