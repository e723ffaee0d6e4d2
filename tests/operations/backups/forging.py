import hashlib
import json
import zipfile


def forged(original, target, change):
    """A copy after `change(manifest, members)`. If that returns True, the checksums are made to fit."""
    with zipfile.ZipFile(original) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members.pop("manifest.json"))
    if change(manifest, members) is True:
        for name, table in manifest["tables"].items():
            content = members[f"tables/{name}.jsonl"]
            table.update(size=len(content), sha256=hashlib.sha256(content).hexdigest(), rows=content.count(b"\n"))
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, content)
    return target
