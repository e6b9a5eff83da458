defaults:
  forbid: ['/wrong: (?<message>.*)/', '/(?<message>Panicked at.*)/']
  spinners: []
  ticks: 80
