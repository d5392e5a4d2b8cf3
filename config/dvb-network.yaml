# yaml-language-server: $schema=lineup.schema.json
# A DVB-C network that a television can scan: three multiplexes from Headroom and one from an older device, under one
# NIT. `headroom check --scan config/dvb-network.yaml` prints what a television will find.
network:
  id: 0xFF01                   # From the range for private use. Use your own if you have been given one.
  name: Harbour Cable
  timezone: Europe/Helsinki    # The TOT gives the local time and its next change.
  country: FIN
  # Televisions choose a dialect of channel numbers by their country setting, so send each one that viewers may need.
  channel_numbers: [eacem, nordig-2]
  bouquets:                    # Each has a BAT. `services` are service numbers, not channel numbers.
    - {id: 1, name: Basic, services: [101, 102, 103, 201, 301]}
  # A multiplex that another device still builds. It is listed in the NIT and in the SDT other, so televisions find it.
  others:
    - transport_stream_id: 4
      delivery: {frequency: 330M, modulation: qam64, symbol_rate: 6875k}
      services:
        - {number: 401, channel: 40, name: Shopping, type: tv}

# A service with an `xmltv_id` takes its guide from these listings. Any other keeps the EIT of its input.
# Either way, every multiplex carries the guide of the whole network.
listings:
  xmltv: https://listings.example/harbour.xml.gz
  languages: [fi, en]
  days: 8

defaults:
  services: {provider: Harbour Cable}

inputs:
  satellite: udp://239.1.1.1:5000  # A whole multiplex, with names and an EIT of its own.
  # Encoders with one programme each, so their services need no `program`.
  city: udp://239.1.2.1:5000
  city-hd: udp://239.1.2.2:5000
  radio: udp://239.1.2.3:5000
  test-card: udp://239.1.2.4:5000

outputs:
  qam-1:
    url: udp://239.10.0.1:5000
    transport_stream_id: 1
    # This must match the modulator. It also sets the bitrate, here 50.87 Mb/s.
    delivery: {frequency: 306M, modulation: qam256, symbol_rate: 6900k}
    services:
      - {input: satellite, program: 11, number: 101, channel: 1, max_bitrate: 12M}
      - {input: satellite, program: 12, number: 102, channel: 2, max_bitrate: 12M}
      # HD simulcast: an HD receiver shows City TV HD on channel 3, and moves this service to 53.
      - {input: city, number: 103, name: City TV, channel: 3, hd_channel: 53, xmltv_id: city.example, max_bitrate: 6M}

  qam-2:
    url: udp://239.10.0.2:5000
    transport_stream_id: 2
    delivery: {frequency: 314M, modulation: qam256, symbol_rate: 6900k}
    services:
      - input: city-hd
        number: 201
        name: City TV HD
        type: hd
        channel: 53
        hd_channel: 3
        xmltv_id: city.example
        max_bitrate: 12M
      # Receivers leave a hidden service out of their list. An installer can still enter its number.
      - {input: test-card, number: 202, name: Test card, channel: 999, visible: false, max_bitrate: 4M}

  qam-3:
    url: udp://239.10.0.3:5000
    transport_stream_id: 3
    delivery: {frequency: 322M, modulation: qam64, symbol_rate: 6875k}
    services:
      # A service without pictures is signalled as radio. This encoder names no language, so the lineup does.
      - input: radio
        number: 301
        name: Radio Itämeri
        channel: 801
        xmltv_id: radio.example
        components: [{match: {type: audio}, language: fin}]
        max_bitrate: 400k
      # The receiver upstream has descrambled this one, so its CA descriptors, ECMs and EMMs are left out.
      - {input: satellite, program: 13, number: 302, channel: 10, scrambled: false, max_bitrate: 12M}
