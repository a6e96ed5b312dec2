import sys
from pathlib import Path

# The studies are part of the repository, not of the installed package.
sys.path.insert(0, str(Path(__file__).resolve().parents[2]))
