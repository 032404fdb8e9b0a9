"""What bounds a step, from a trace of its instructions. Needs gdb and a C compiler, on x86-64.

`python benchmarks/step_limits.py` prints the table; gdb runs this same file to trace each step.
Each count is turned into a time at the best rate that this core shows for its kind. The chain is
the longest run of floating-point operations that each wait for the last, with Skylake's latencies.
"""

import os
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

LATENCIES = {"add": 4, "sub": 4, "mul": 4, "min": 4, "max": 4, "cmp": 4, "div": 14, "sqrt": 18}
ARITHMETIC = re.compile(rf"v?({'|'.join(LATENCIES)})\w*[sp]d$")
ADDRESS = re.compile(r"(-?0x\w+)?\((?:%(\w+))?(?:,%(\w+),(\d))?\)")


def places(operand, size, frame):
    """The vector or mask registers in an operand, and its doubles in memory."""
    if found := ADDRESS.search(operand):
        offset, base, index, scale = found.groups()
        address = int(offset or "0", 16) + (int(frame.read_register(base)) if base else 0)
        address += int(frame.read_register(index)) * int(scale) if index else 0
        return list(range(address // 8, address // 8 + (1 if "1to" in operand else size)))
    return re.findall(r"%[xyz]?(mm\d+|k\d)", operand)


def trace(gdb):
    """Steps through the call at which gdb stands."""
    ready, instructions, operations = defaultdict(int), 0, 0
    top = int(gdb.selected_frame().read_register("rsp"))
    while int((frame := gdb.selected_frame()).read_register("rsp")) <= top:
        text = frame.architecture().disassemble(frame.pc())[0]["asm"].split("#")[0]
        name, *operands = re.findall(r"(?:[^\s,(]|\([^)]*\))+", text)
        if re.search(r"%([xyz]mm|k\d)", text):
            size = 8 if "zmm" in text else 4 if "ymm" in text else 2
            size = 1 if re.search(r"sd$|mov[qhl]|ddup", name) else size
            *sources, target = [places(operand, size, frame) for operand in operands]
            if not re.match(r"v|k|mov|sqrt|cvt", name) or re.search(r"k\d}$", text.strip()):
                sources.append(target)  # It keeps a part of what was there.
            if "xor" in name and operands[0] == operands[1]:
                sources = []
            time = max((ready[cell] for source in sources for cell in source), default=0)
            if arithmetic := ARITHMETIC.match(name):
                time, operations = time + LATENCIES[arithmetic[1]], operations + 1
            if "comi" not in name:
                ready.update(
                    dict.fromkeys(
                        target[:1] if "{" in text and "(" not in operands[-1] else target, time
                    )
                )
                ready["longest"] = max(ready["longest"], time)
        instructions += not name.startswith("rep")  # One of those is stepped through byte by byte.
        gdb.execute("stepi", to_string=True)
    print("TRACED", instructions, operations, ready["longest"])


def rate_of(instructions, copies):
    """How many of these, in a loop over so many copies, this core does in a us at best."""
    program = f"""
        #include <stdio.h>
        #include <time.h>
        int main(void) {{
          for (int round = 0; round < 5000; ++round) {{
            struct timespec start, end;
            clock_gettime(CLOCK_MONOTONIC, &start);
            for (int turn = 0; turn < {100_000 // copies}; ++turn) {{
              asm volatile(".rept {copies}; {"; ".join(instructions)}; .endr" ::: "rax");
            }}
            clock_gettime(CLOCK_MONOTONIC, &end);
            printf("%f ", (end.tv_sec - start.tv_sec) * 1e6 + (end.tv_nsec - start.tv_nsec) / 1e3);
          }}
        }}"""
    with TemporaryDirectory() as folder:
        timer = Path(folder) / "timer"
        subprocess.run(["cc", "-O2", "-xc", "-", "-o", timer], input=program, text=True, check=True)
        return 100_000 * len(instructions) / min(map(float, subprocess.check_output(timer).split()))


def rates(vector):
    """Of instructions in straight code too long for the cache of decoded ones; of arithmetic on the
    widest vectors; and of cycles."""
    scalar = ["vmulsd %%xmm9, %%xmm9, %%xmm2", "vmovsd 16(%%rsp), %%xmm3"]
    scalar += ["vaddsd %%xmm9, %%xmm9, %%xmm4", "mov -256(%%rsp), %%rax"]
    wide = [f"v{name}pd %%{vector}9, %%{vector}9, %%{vector}2" for name in ("mul", "add")]
    return rate_of(scalar, 1000), rate_of(wide, 20), rate_of(["add %%rax, %%rax"], 40)


def main():
    import numpy as np
    from step_cases import CASES

    from myoloop import _core
    from myoloop._bench.probe import run_steps, write_input
    from myoloop._native import PROBE

    per_us = rates("zmm" if _core.vector_level() == "avx512" else "ymm")
    print("| Step | Instructions | Arithmetic among them | Chain, cycles |\n" + "| --- " * 4 + "|")
    for name, (make, _) in CASES.items():
        scenario = make()
        # Well into the first effort, when the robot assists.
        number = np.argmax(run_steps(scenario, 1000).accumulating) + 30
        with TemporaryDirectory() as folder:
            arguments = [*write_input(scenario, Path(folder)), os.devnull, str(number + 1)]
            commands = ["break *myoloop_measured_step", f"ignore 1 {number}", "run"]
            command = [
                "gdb",
                "--batch",
                "-nx",
                *(f"-ex={each}" for each in commands),
                "-x",
                __file__,
            ]
            command += ["--args", PROBE, *arguments, *["--law-alone"] * scenario.law_alone]
            printed = subprocess.check_output(
                command, text=True, env=os.environ | {"LD_BIND_NOW": "1"}
            )
        counts = map(int, re.search(r"TRACED (\d+) (\d+) (\d+)", printed).groups())
        cells = [
            f"{count:,}: {count / rate:.2f} us" for count, rate in zip(counts, per_us, strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |")


if "gdb" in sys.modules:
    trace(sys.modules["gdb"])
elif __name__ == "__main__":
    main()
