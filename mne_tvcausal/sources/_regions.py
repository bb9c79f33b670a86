"""The labels of the Desikan-Killiany atlas: their lobes, and their spelling."""

import re

# The strip along the central sulcus stands alone: a border there would halve it.
LOBES = {
    "frontal": "caudalanteriorcingulate caudalmiddlefrontal frontalpole "
    "lateralorbitofrontal medialorbitofrontal parsopercularis parsorbitalis "
    "parstriangularis rostralanteriorcingulate rostralmiddlefrontal superiorfrontal",
    "central": "paracentral postcentral posteriorcingulate precentral",
    "parietal": "inferiorparietal isthmuscingulate precuneus superiorparietal "
    "supramarginal",
    "temporal": "bankssts entorhinal fusiform inferiortemporal insula middletemporal "
    "parahippocampal superiortemporal temporalpole transversetemporal",
    "occipital": "cuneus lateraloccipital lingual pericalcarine",
}
LABELS = " ".join(LOBES.values()).split()
_WORD = re.compile(
    "(caudal|rostral|anterior|posterior|superior|inferior|middle|medial|lateral|pars"
    "|isthmus|transverse|[a-z]+(?=pole))"
)


def region_name(region: str) -> str:
    """Spell ``"inferiorparietal-lh"`` as ``"left inferior parietal"``."""
    side, name = {"-lh": "left", "-rh": "right"}.get(region[-3:]), region[:-3]
    if name == "bankssts":
        name = "superior temporal sulcus"
    elif name in LABELS:
        name = _WORD.sub(r"\1 ", name)
    return f"{side} {name}" if side else region
