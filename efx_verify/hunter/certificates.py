"""The certificates of hunts with fixed goods, in the formats of docs/reference/certificates.md."""

from dataclasses import replace
from typing import Any

from efx_solver.exact import to_json
from efx_verify.hunter.question import Certificate, Holds, Hunt
from efx_verify.hunter.region_tree import RegionTree
from efx_verify.hunter.regions import Part, Region

#: The notions that a reader of `efx-certificate/2` knows.
_NOTIONS_OF_VERSION_2 = {
    "oriented",
    "proportional",
    "envy-free",
    "efx",
    "efx-positive",
    "ef1",
    "mms",
    "pmms",
    "pareto",
}


def whole_certificate(task: Hunt, holds: Holds) -> Certificate:
    """Return the certificate of what one search showed, which may be more than the claim."""
    if task.given:  # the recheck lists the allocations itself
        question = _with_regions(task, holds, [])
        del question["regions"]
        return {**question, "given": ",".join(map(str, task.given.demands))}
    if _needs_version_4(task, holds):
        root = {"favourites": [[] for _ in task.shape.agents], **_leaf(task, holds)}
        return _with_regions(task, holds, [root])
    head: Certificate
    if holds.is_for_plain_efx:
        head = {
            "format": "efx-certificate/1",
            "claim": "orientation" if task.claim.is_oriented else "efx",
            "strict": holds.is_strict,
        }
    else:
        head = {"format": "efx-certificate/2", **_claim(task, holds)}
    return {**head, **_question(task, holds), **_leaf(task, holds)}


def _needs_version_4(task: Hunt, holds: Holds) -> bool:
    shape = task.shape
    if shape.is_restricted or shape.items != "goods" or shape.entitlements:
        return True
    notions = {each.notion for each in task.claim.demands}
    return not (holds.is_for_plain_efx or notions <= _NOTIONS_OF_VERSION_2)


def tree_certificate(task: Hunt, tree: RegionTree) -> Certificate:
    """Return the certificate of a question whose regions are all done."""
    index = {region: k for k, region in enumerate(tree.regions())}

    def part_entry(part: Part) -> dict[str, Any]:
        renamings = {"agents": list(part.agents), "goods": list(part.goods)}
        moved = {key: images for key, images in renamings.items() if images != sorted(images)}
        return {"good": part.good, "region": index[part.region], **moved}

    def entry(region: Region) -> dict[str, Any]:
        favourites = {"favourites": list(map(list, region))}
        if split := tree.splits.get(region):
            return {**favourites, "split": split.agent, "parts": list(map(part_entry, split.parts))}
        return {**favourites, **_leaf(replace(task, region=region), tree.done[region])}

    # The question decides the search, so all regions have the same class and solver.
    return _with_regions(task, next(iter(tree.done.values())), list(map(entry, index)))


def _with_regions(task: Hunt, holds: Holds, regions: list[dict[str, Any]]) -> Certificate:
    shape = task.shape
    setting: Certificate = {} if shape.items == "goods" else {"items": shape.items}
    if shape.entitlements:
        setting["entitlements"] = list(map(to_json, shape.entitlements))
    return {
        "format": "efx-certificate/4",
        **_claim(task, holds),
        **setting,
        "strict": holds.is_strict,
        **_question(task, holds),
        "kinds": [[shape.goods[g] for g in kind] for kind in shape.kinds],
        "alike": [[shape.agents[i] for i in agents] for agents in shape.alike],
        "regions": regions,
    }


def _claim(task: Hunt, holds: Holds) -> dict[str, Any]:
    claim = task.claim
    if holds.is_for_plain_efx:
        return {"claim": "oriented,efx" if claim.is_oriented else "efx", "unallocated": 0}
    return {"claim": ",".join(map(str, claim.demands)), "unallocated": claim.unallocated}


def _question(task: Hunt, holds: Holds) -> dict[str, Any]:
    return {
        "valuations": holds.valuations,
        "solver": holds.solver,
        "agents": list(task.shape.agents),
        "goods": list(task.shape.goods),
        "ends": task.shape.ends_by_name(),
    }


def _leaf(task: Hunt, holds: Holds) -> dict[str, Any]:
    shape = task.shape
    return {
        "sorted": [
            {"agent": shape.agents[i], "goods": [shape.goods[g] for g in goods]}
            for i, goods in task.sorted_groups
        ],
        "allocations": list(holds.allocations),
    }
