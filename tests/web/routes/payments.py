def parameters(office):
    return {"operator:payments-take-back": {"pk": office.year().payments.earliest("pk").entry_id}}
