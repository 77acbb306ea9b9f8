"""The tables that a simulation of delays writes. Minutes are the mean over the horizons played."""

from data_contracts.table import Column, Table

KNOCK_ON_TRAINS = Table(
    "knock_on_trains",
    "Each trip that another's delay reaches, the worst first.",
    (
        Column("train", "text", "The train."),
        Column("day", "whole", "Its day."),
        Column("origin", "text", "Where it starts."),
        Column("departure", "time", "When it should leave."),
        Column("destination", "text", "Where it ends."),
        Column("minutes", "number", "How much later it arrives than by its own delay.", unit="minutes"),
        Column("share", "number", "The share of the horizons in which it is reached, from 0 to 1."),
    ),
)

KNOCK_ON_TURNS = Table(
    "knock_on_turns",
    "Each turn that passes a delay on, the most fragile first.",
    (
        Column("station", "text", "Where the units stand."),
        Column("train", "text", "The trip or empty run on which they arrive."),
        Column("day", "whole", "Its day."),
        Column("arrival", "time", "When it should arrive."),
        Column("next_train", "text", "The trip or empty run on which they leave."),
        Column("duties", "list", "The duties of these units.", ()),
        Column("stand", "number", "The planned stand.", unit="minutes"),
        Column("slack", "number", "How much longer that is than the rules need.", unit="minutes"),
        Column("minutes", "number", "The delay that it passes on.", unit="minutes"),
        Column("share", "number", "The share of the horizons in which it passes any on, from 0 to 1."),
    ),
)
