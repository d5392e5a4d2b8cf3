# One multiplex split into single services, and relayed whole without its jitter.
inputs:
  sat1: udp://239.1.1.1:5000

outputs:
  one:
    url: rtp://239.20.0.1:5000?dscp=34
    services: [{input: sat1, program: 101}]
  two:
    url: [rtp://239.20.0.2:5000, "rtp://[ff15::2]:5000"]
    services: [{input: sat1, program: 102}]
  relay:
    url: udp://192.0.2.20:5000
    passthrough: sat1
