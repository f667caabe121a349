import sys

from omrs._cli import main

sys.exit(main())
