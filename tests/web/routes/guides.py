def parameters(office):
    return {"help": {"name": "owners"}}
