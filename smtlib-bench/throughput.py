"""Times many files through one process, with (reset) between them, against z3 if it is installed.

python smtlib-bench/throughput.py FILE...
"""

from __future__ import annotations

import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    texts = [Path(name).read_text(errors="replace") for name in sys.argv[1:]]
    script = "".join(f"(set-option :timeout 2000)\n{re.sub(r'[(]exit[)]', '', text)}\n(reset)\n" for text in texts)
    for name in ("icpsolve", "z3"):
        if program := shutil.which(name) or shutil.which(name, path=Path(sys.executable).parent):
            start = time.perf_counter()
            done = subprocess.run([program, "-in"], input=script, capture_output=True, text=True, check=False)
            answers = Counter(word for word in done.stdout.splitlines() if word in ("sat", "unsat", "unknown"))
            print(f"{name:10}{time.perf_counter() - start:8.2f} s  {dict(answers)}")


if __name__ == "__main__":
    main()
