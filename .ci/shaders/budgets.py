"""Translates and compiles each pipeline in a folder, and holds those of the demo's scene to their budgets."""

import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from radv import Compiler, Cost


@dataclass
class Budget:
    registers: int
    waves: int
    # Over those of `StandardMaterial`.
    instructions: int


STANDARD: str = "pbr_opaque_mesh_pipeline"
BUDGETS: dict[str, Budget] = {
    "terrain_near_ground opaque_mesh_pipeline": Budget(112, 2, 1700),
    "terrain_far_ground opaque_mesh_pipeline": Budget(84, 3, 400),
    "terrain_water alpha_blend_mesh_pipeline": Budget(84, 3, 400),
    "terrain_plant opaque_mesh_pipeline": Budget(84, 3, 400),
}
# WebGL2 has 16, and Bevy takes 10 with its default features. That leaves one for a game.
MOST_MATERIAL_TEXTURES: int = 5
MATERIAL_GROUP: int = 3


def translate(source: str) -> bytes:
    """Writes HLSL and MSL too, which fails if naga cannot. Returns the SPIR-V."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, f"shader.{ending}") for ending in ("wgsl", "spv", "hlsl", "metal")]
        files[0].write_text(source)
        subprocess.run(["naga", "--shader-model", "60", "--metal-version", "2.4", *files], check=True)
        return files[1].read_bytes()


def faults_of(pipeline: dict[str, Any], cost: Cost, budget: Budget | None, standard: int) -> list[str]:
    material = [entry for group in pipeline["groups"][MATERIAL_GROUP:] for entry in group]
    textures = sum(entry["kind"] == "texture" and entry["in_fragment"] for entry in material)
    checks = [(textures <= MOST_MATERIAL_TEXTURES, f"binds {textures} textures"), (cost.spilled == 0, "spills to memory")]
    if budget:
        checks += [
            (cost.registers <= budget.registers, f"takes over {budget.registers} registers"),
            (cost.waves >= budget.waves, f"leaves under {budget.waves} waves"),
            (cost.instructions <= standard + budget.instructions, f"has over {budget.instructions} instructions more than {standard}"),
        ]
    return [fault for holds, fault in checks if not holds]


def check_scene(file: Path, compiler: Compiler) -> list[str]:
    costs: list[tuple[dict[str, Any], Cost]] = []
    for pipeline in json.loads(file.read_text()):
        if pipeline["label"] != STANDARD or file.stem == "demo":
            spirv = {stage: translate(pipeline[stage]) for stage in ("vertex", "fragment") if pipeline[stage]}
            costs.append((pipeline, compiler.compile(pipeline, spirv)))
    budgets = BUDGETS if file.stem == "demo" else {}
    labels = {pipeline["label"]: cost for pipeline, cost in costs}
    faults = [f"{file.stem}: there is no {label}" for label in budgets if label not in labels]
    standard = labels[STANDARD].instructions if budgets else 0
    for pipeline, cost in costs:
        label = pipeline["label"]
        print(f"{file.stem:12}{label:48}{cost.registers:10}{cost.waves:7}{cost.instructions:14}")
        if label != STANDARD:
            faults += [f"{file.stem}: {label} {fault}" for fault in faults_of(pipeline, cost, budgets.get(label), standard)]
    return faults


def main() -> None:
    compiler, folder = Compiler(), Path(sys.argv[1])
    print(f"{compiler.name:60}{'registers':>10}{'waves':>7}{'instructions':>14}")
    files = sorted({folder / "demo.json", *folder.glob("*.json")})
    faults = [fault for file in files for fault in check_scene(file, compiler)]
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
