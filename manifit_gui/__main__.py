import sys

from manifit_gui.launch import main

sys.exit(main())
