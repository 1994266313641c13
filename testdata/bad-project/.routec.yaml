rules:
  unreachable: off
  wrong-type: off
exlude: [a]
