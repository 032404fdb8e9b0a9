"""Builds from source without Python. They need Debian's packages: see docs/development.md."""

from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.toolchain

ROOT = Path(__file__).parents[2]


def test_sanitizers_are_clean_through_add_subdirectory(run, build, model_files):
    flags = "-O0 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all"
    programs = build(
        "tests/cpp",
        MYOLOOP_SOURCE_DIR=ROOT,
        MYOLOOP_TEST_MODELS=model_files,
        CMAKE_C_FLAGS=flags,
        CMAKE_CXX_FLAGS=f"{flags} -D_GLIBCXX_ASSERTIONS -DMYOLOOP_SANITIZED",
    )
    printed = run(
        "ctest", "--test-dir", programs, "--output-on-failure", "-j2", MYOLOOP_TEST_STEPS="30000"
    )
    assert "100% tests passed" in printed


@pytest.mark.parametrize(
    ("name", "emulator", "levels"),
    [
        ("armhf", ["qemu-arm", "-L", "/usr/arm-linux-gnueabihf"], ["baseline"]),
        ("aarch64", ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"], ["baseline", "neon"]),
    ],
    ids=["armhf", "aarch64"],
)
def test_arm_gives_the_same_bits_after_a_plain_install(
    name, emulator, levels, run, build, real_replays, tmp_path
):
    toolchain = ROOT / "cpp" / "cmake" / f"{name}.cmake"
    run("cmake", "--install", build(".", CMAKE_TOOLCHAIN_FILE=toolchain), "--prefix", tmp_path)
    examples = build("cpp/examples", CMAKE_TOOLCHAIN_FILE=toolchain, CMAKE_PREFIX_PATH=tmp_path)
    runs = [("decode_c", "")] + [("decode_cpp", level) for level in levels]
    for replay in real_replays:
        for program, level in runs:
            on_arm = replay.through(*emulator, examples / program, MYOLOOP_VECTOR_LEVEL=level)
            np.testing.assert_array_equal(on_arm, replay.expected)
