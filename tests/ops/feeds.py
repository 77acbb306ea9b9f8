"""Small GTFS feeds of a shuttle between two towns."""

import datetime as dt
import io
import zipfile

MONDAY = dt.date(2030, 1, 7)


def day(number):
    return MONDAY + dt.timedelta(number)


def shuttle(weekday=16, weekend=4, first=-7, last=60, holidays=(), minute=0):
    """So many trips a day, from and to those days after `MONDAY`. A holiday has the weekend's."""
    trips, calls = (
        ["route_id,service_id,trip_id"],
        ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    )
    for service, count in ("weekday", weekday), ("weekend", weekend):
        for number in range(count):
            trips.append(f"R,{service},{service}{number}")
            hour = 6 + number % 4 + number // 4 % 2 * 5  # two units run from nine trips on
            for call, stop in enumerate("AB" if number % 2 == 0 else "BA"):
                time = f"{hour:02}:{minute + number // 8 * 5 + 30 * call:02}:00"
                calls.append(f"{service}{number},{time},{time},{stop},{call}")
    span = f"{day(first):%Y%m%d},{day(last):%Y%m%d}"
    files = {
        "routes.txt": ["route_id,route_short_name,route_type", "R,R,2"],
        "stops.txt": ["stop_id,stop_name,stop_lat,stop_lon", "A,Alton,50.0,8.0", "B,Barton,50.2,8.0"],
        "trips.txt": trips,
        "stop_times.txt": calls,
        "calendar.txt": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            f"weekday,1,1,1,1,1,0,0,{span}",
            f"weekend,0,0,0,0,0,1,1,{span}",
        ],
        "calendar_dates.txt": [
            "service_id,date,exception_type",
            *(
                f"{service},{day(n):%Y%m%d},{kind}"
                for n in holidays
                for service, kind in (("weekday", 2), ("weekend", 1))
            ),
        ],
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, rows in files.items():
            archive.writestr(zipfile.ZipInfo(name), "\n".join(rows))
    return buffer.getvalue()


def fleet(folder, inspected=True):
    """Vehicles for the shuttle, and an inspection that each needs every few days."""
    folder.mkdir(parents=True, exist_ok=True)
    stations = ["Alton", "Barton", "Alton", "Barton", "Alton"]
    files = {
        "scenario.toml": "format = 1\n[costs]\nempty_km = 5\n",
        "unit_types.csv": "unit_type,cost_per_day,cost_per_km\nrailcar,1000,1\n",
        "maintenance.csv": "service,max_km,duration,stations,cost\n"
        + "inspection,400,120,Alton,50\n" * inspected,
        "vehicles.csv": "vehicle,unit_type,station\n"
        + "".join(f"V{number},railcar,{station}\n" for number, station in enumerate(stations, 1)),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder
