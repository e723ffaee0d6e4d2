def parameters(office):
    return {name: {"number": 5, "flow": "feed-in"} for name in ("operator:formula", "operator:formula-remove")}
