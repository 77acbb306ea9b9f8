"""The commands that work on a timetable."""

from railrota_cli.arguments.flags import Add, add_input


def add_commands(add: Add) -> None:
    command = add("import", "timetables:import_timetable", "write a timetable as a scenario, ready to edit")
    add_input(command)
    command.add_argument(
        "--out", required=True, metavar="DIR", help="the scenario's folder, or an .xlsx workbook"
    )
    command.add_argument("--force", action="store_true", help="replace a scenario that is there")

    command = add(
        "inspect", "timetables:inspect", "list everything suspect in a timetable, without planning it"
    )
    add_input(command)
    command.add_argument(
        "--out", metavar="FILE", help="also write the list, as a .csv table or an .xlsx workbook"
    )
