# yaml-language-server: $schema=lineup.schema.json
# A North American cable network that a television can scan: two multiplexes from Headroom and one from an older
# device, in one CVCT. `headroom check --scan config/atsc-network.yaml` prints what a television will find.
network:
  name: Lakeside Cable
  timezone: America/Chicago  # The STT signals daylight saving, and announces its next change.
  # A multiplex that another device still builds. Its channels are listed in the CVCT of each output.
  others:
    - transport_stream_id: 80
      delivery: {frequency: 561M, modulation: qam256}
      services:
        - {number: 1, channel: "40.1", name: Shop, type: tv}

# A service with an `xmltv_id` takes its guide from these listings. Any other keeps the guide of its input.
listings:
  xmltv: https://listings.example/lakeside.xml.gz
  languages: [en, es]
  days: 2

defaults:
  outputs: {standard: atsc}

inputs:
  antenna: udp://239.1.1.1:5000  # A broadcast station's multiplex, with a TVCT and a guide of its own.
  # Encoders with one programme each, so their services need no `program`.
  city: udp://239.1.2.1:5000
  radio: udp://239.1.2.2:5000
  test-card: udp://239.1.2.3:5000
  eas: udp://239.1.9.1:5000      # The emergency alert device.

alert:
  input: eas                     # What every service shows while the emergency override is on.
  scte18: {input: eas}           # The device's SCTE 18 messages are relayed into every multiplex.

outputs:
  qam-78:
    url: udp://239.10.0.78:5000
    transport_stream_id: 78
    # This must match the modulator. It also sets the bitrate, here 38.81 Mb/s.
    # For a terrestrial modulator, as in a hotel, write `modulation: 8vsb`. The output then has a TVCT.
    delivery: {frequency: 549M, modulation: qam256}
    services:
      # This keeps the station's channel number, short and long names, and guide.
      - {input: antenna, program: 3, max_bitrate: 15M}
      # Quote a two-part number, or YAML reads 7.10 as 7.1.
      - {input: antenna, program: 4, channel: "7.10", max_bitrate: 6M}

  qam-79:
    url: udp://239.10.0.79:5000
    transport_stream_id: 79
    delivery: {frequency: 555M, modulation: qam256}
    services:
      # A short name has seven characters. A longer name is also sent whole, as the channel's long name.
      # Dolby audio is signalled as ATSC asks, even if the encoder follows DVB.
      - {input: city, number: 1, name: Lakeside City TV, channel: "20.1", xmltv_id: city.example, max_bitrate: 12M}
      # A service without pictures is signalled as audio. This encoder names no language, so the lineup does.
      - input: radio
        number: 2
        name: Radio
        channel: 900             # Cable also has one-part numbers.
        xmltv_id: radio.example
        components: [{match: {type: audio}, language: spa}]
        max_bitrate: 400k
      # Televisions skip a hidden channel.
      - {input: test-card, number: 3, name: Test, channel: "99.1", visible: false, max_bitrate: 4M}
