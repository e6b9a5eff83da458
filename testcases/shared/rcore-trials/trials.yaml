defaults:
  forbid: ['/wrong: .*/', '/Panicked at.*/']
  spinners: []
  ticks: 80
