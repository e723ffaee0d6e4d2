"""The quantities that all schemes share. Signs are the trade's German ones in both languages."""

from calculations.engine.basics.terms import Symbol
from calculations.engine.basics.texts import Text

LP = Symbol(
    "capacity_price",
    "LP",
    "€/kW",
    Text("Capacity price", "Leistungspreis"),
    Text(
        "The yearly price of the level above, for 2,500 hours of use or more.",
        "Jahrespreis der vorgelagerten Ebene bei mindestens 2.500 Benutzungsstunden.",
    ),
)
AP = Symbol(
    "energy_price",
    "AP",
    "ct/kWh",
    Text("Energy price", "Arbeitspreis"),
    Text(
        "The price of the level above, for 2,500 hours of use or more.",
        "Preis der vorgelagerten Ebene bei mindestens 2.500 Benutzungsstunden.",
    ),
)
LOSS = Symbol(
    "loss_factor",
    "v",
    "",
    Text("Loss factor", "Verlustfaktor"),
    Text(
        "The part of the energy that the level loses in transport.",
        "Anteil der Arbeit, der in der Ebene verloren geht.",
    ),
)
HOURS = Symbol("hours", "h", "h", Text("Hours of the year", "Jahresstunden"))

# A level's key figures.
P_E_MAX = Symbol("peak_withdrawal_kw", "P_E,max", "kW", Text("Peak withdrawal", "Entnahmehöchstlast"))
P_B_AT_PEAK = Symbol("import_at_peak_kw", "P_B*", "kW", Text("Import at the peak", "Bezug zur Höchstlast"))
P_B_MAX = Symbol("peak_import_kw", "P_B,max", "kW", Text("Highest import", "Bezugshöchstlast"))
P_IN = Symbol("inflow_at_peak_kw", "P_tN", "kW", Text("Inflow at the peak", "Einspeiseleistung zur Höchstlast"))
W_IN = Symbol("inflow_kwh", "W_ein", "kWh", Text("The year's inflow", "Eingespeiste Jahresarbeit"))
W_BACK = Symbol("backfeed_kwh", "W_Rück", "kWh", Text("The year's back-feed", "Rückgespeiste Jahresarbeit"))
P_BACK = Symbol(
    "backfeed_at_upstream_peak_kw",
    "P_Rück",
    "kW",
    Text("Back-feed at the peak of the level above", "Rückspeisung zur Höchstlast der vorgelagerten Ebene"),
)
KEY_FIGURES = (P_E_MAX, P_B_AT_PEAK, P_B_MAX, P_IN, W_IN, W_BACK, P_BACK)

# What follows from them.
P_BILLED = Symbol("billed_import_kw", "P_B,abger", "kW", Text("Billed import", "Abgerechnete Bezugsleistung"))
RESERVE_COST = Symbol("reserve_eur", "K_Reserve", "€", Text("Cost of the reserve", "Kosten der Netzreservekapazität"))
P_AVOIDED = Symbol("avoided_kw", "P_vermieden", "kW", Text("Avoided capacity", "Vermeidungsleistung"))
P_KEPT = Symbol("kept_kw", "P_Verbleib", "kW", Text("Inflow kept in the level", "In der Ebene verbleibende Leistung"))
W_AVOIDED = Symbol("avoided_kwh", "W_vermieden", "kWh", Text("Avoided energy", "Vermeidungsarbeit"))
AVOIDED_COST = Symbol("avoided_cost_eur", "K_vermieden", "€", Text("Avoided cost", "Vermiedene Netzentgelte"))
P_ACTUAL = Symbol("actual_kw", "P_Ist", "kW", Text("Power of the actual feeders", "Leistung der Ist-Einspeiser"))
W_ACTUAL = Symbol("actual_kwh", "W_Ist", "kWh", Text("Energy of the actual feeders", "Arbeit der Ist-Einspeiser"))
W_METERED = Symbol("metered_kwh", "W_LPM", "kWh", Text("Energy of the metered feeders", "Arbeit mit Lastgangmessung"))
CREDIT_P = Symbol(
    "capacity_credit_eur", "G_P", "€", Text("Back-feed credit, capacity", "Gutschrift Rückspeisung, Leistung")
)
CREDIT_W = Symbol("energy_credit_eur", "G_W", "€", Text("Back-feed credit, energy", "Gutschrift Rückspeisung, Arbeit"))
LP_ABOVE = Symbol(
    "capacity_rate_above", "LP_oben", "€/kW", Text("Capacity rate above", "Leistungsentgelt der vorgelagerten Ebene")
)
AP_ABOVE = Symbol(
    "energy_rate_above", "AP_oben", "ct/kWh", Text("Energy rate above", "Arbeitsentgelt der vorgelagerten Ebene")
)

# A plant.
W = Symbol(
    "energy_kwh",
    "W",
    "kWh",
    Text("Energy fed in", "Eingespeiste Arbeit"),
    Text("What the plant fed into the network in the year.", "Was die Anlage im Jahr ins Netz eingespeist hat."),
)
P = Symbol(
    "power_kw",
    "P",
    "kW",
    Text("Power at the peak", "Leistung zur Höchstlast"),
    Text(
        "The plant's feed-in in the quarter-hour of the level's highest withdrawal.",
        "Einspeisung der Anlage in der Viertelstunde der höchsten Entnahme aus der Ebene.",
    ),
)
CAPACITY_LINE = Symbol("capacity", "vNE_P", "€", Text("Capacity", "Leistungsanteil"))
ENERGY_LINE = Symbol("energy", "vNE_W", "€", Text("Energy", "Arbeitsanteil"))
BACKFEED_LINE = Symbol("backfeed", "vNE_Rück", "€", Text("Back-feed", "Rückspeiseanteil"))
FLAT_LINE = Symbol("flat", "vNE_p", "€", Text("Energy and capacity, flat", "Arbeit und Leistung, pauschal"))

# What the factors mean, whatever a scheme calls them.
SCALING_LABEL = Text("Scaling factor", "Skalierungsfaktor")
SCALING_MEANING = Text(
    "The part of the power fed in at the peak that really lowered the import.",
    "Anteil der zur Höchstlast eingespeisten Leistung, der den Bezug tatsächlich gesenkt hat.",
)
AVOIDANCE_LABEL = Text("Avoidance factor", "Vermeidungsfaktor")
AVOIDANCE_MEANING = Text(
    "The part of the energy fed in that was used in the level.",
    "Anteil der eingespeisten Arbeit, der in der Ebene verbraucht wurde.",
)
SHARE_LABEL = Text("Share factor", "Anteilsfaktor")
SHARE_MEANING = Text(
    "Turns a smoothed plant's mean power into power at the peak.",
    "Rechnet die mittlere Leistung einer verstetigten Anlage in Leistung zur Höchstlast um.",
)
BACKFEED_MEANING = Text(
    "What the level earns from the level above for its back-feed, for each kWh fed in.",
    "Was die Ebene für ihre Rückspeisung von oben erhält, je eingespeister kWh.",
)
