from tubesheet.cli import app

app(prog_name="tubesheet")
