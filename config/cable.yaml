# Two satellite multiplexes and a local channel into two QAM channels.
network: {id: 0x4001, name: City Cable}

inputs:
  sat1: udp://239.1.1.1:5000
  sat2:
    url: rtp://192.0.2.10@232.1.1.2:5000?interface=eth1
    charset: iso-8859-15
  local: asi:/dev/asirx0

outputs:
  qam-23:
    url: udp://239.10.0.23:5000
    bitrate: qam256-a
    transport_stream_id: 23
    delivery: {frequency: 306M, modulation: qam256}
    services:
      - {input: sat1, program: 101, channel: 1, max_bitrate: 15M, priority: 10}
      - {input: sat1, program: 102, channel: 2, max_bitrate: 15M}
      - input: sat2
        program: Local News
        number: 7
        channel: 7
        max_bitrate: 8M
        drop: [{type: audio, language: fra}, {type: teletext}]
        components: [{match: {type: video}, pid: 0x200}]
  qam-24:
    url: udp://239.10.0.24:5000
    bitrate: qam256-a
    transport_stream_id: 24
    delivery: {frequency: 314M, modulation: qam256}
    services:
      - {input: local, program: 1, number: 20, name: City TV, channel: 20, max_bitrate: 6M}
      - {input: sat2, program: 55, channel: 21, max_bitrate: 15M}
