"""Whether one allocation follows from another, from their rows alone."""

from railrota.scenario import DAY, Settings


def misplaced(earlier, later, day_starts=Settings.day_starts):
    """The vehicles that `later` does not start where the runs of `earlier` leave them."""
    days = (later.allocation.dates.first - earlier.allocation.dates.first).days
    rows = earlier.duties
    left = (rows["day"] - 1) * DAY + rows["departure"].fillna(0) < days * DAY + day_starts
    ends = rows[left | (rows["activity"] == "start")].groupby("duty")["destination"].last()
    starts = later.duties.groupby("duty")["origin"].first()
    return sorted(
        vehicle for vehicle in {*ends.index, *starts.index} if ends.get(vehicle) != starts.get(vehicle)
    )
