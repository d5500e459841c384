"""What the stages share: the problem as tables, and the timetable of sorties to fill."""
