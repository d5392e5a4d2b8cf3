# Three looped files and an HLS channel into one constant-rate multiplex on loopback, with a portal and a menu in its
# NULL packets and a synopsis in its stuffing; one channel on demand, one with fast channel change, and a programme
# guide; and a scrambled channel. scripts/demo makes the files, copies those in demo/, serves the HLS and runs the ECMG.
control: {listen: 127.0.0.1:8480}
network: {id: 1, name: Demo Cable}

assets:
  menu: menu/

carousels:
  portal:
    provider: Demo
    events:
      - {name: home, master: true, urls: ["http://portal.example/"], root: demo/portal/, crawl: 1}
  extras:
    provider: Demo
    service: 1
    events:
      - {name: quiz, tag: 4711, duration: 20s, urls: ["http://portal.example/quiz.html"], root: demo/portal/}

content:
  sport: {file: sport-vod.ts, assets: [menu]}
sessions: {rtsp: 127.0.0.1:8554}
alert: {input: bars, outputs: [demo], timeout: 30s}

scrambling:
  insecure:  # The ECMG is scripts/insecure_ecmg.py, which puts the keys on air for anybody to read.
    systems: {test: {ecmg: 127.0.0.1:8522, super_cas_id: 0xFFFF0000}}

inputs:
  news: {url: "file:news.ts?loop=true", backup: "file:news-spare.ts?loop=true"}
  sport: file:sport.ts?loop=true
  bars: file:bars.ts?loop=true
  web: http://127.0.0.1:8508/live.m3u8

outputs:
  demo:
    url: udp://127.0.0.1:8500
    bitrate: 8M
    services:
      - {input: news, program: 1, number: 1, channel: 101, name: News, provider: Demo, xmltv_id: News}
      - {input: sport, program: 1, number: 2, channel: 102, name: Sport, provider: Demo, xmltv_id: Sport}
      - {input: bars, program: 1, number: 3, channel: 103, name: Colour Bars, provider: Demo, xmltv_id: Bars}
      - {input: web, number: 4, channel: 104, name: Web, provider: Demo}
    stages:
      - carousel: {carousels: [portal, extras], bitrate: 300k}
      - assets: {service: 1, asset: menu, air: 300k}
      - privatestuff: {files: [demo/synopses/]}
  news: {url: "rtp://127.0.0.1:8502", bitrate: 4M, services: {input: news, program: 1, name: News}}
  pay: {url: "udp://127.0.0.1:8510", bitrate: 2M, services: {input: sport, program: 1, name: Pay, scramble: insecure}}
  guide:
    url: udp://127.0.0.1:8504
    bitrate: 6M
    stages:
      - guide: {days: 1, timeslot: 1h, audio: music.mp2}

listings: {xmltv: listings.xml, days: 2}

zap:
  listen: 127.0.0.1:8027
  channels:
    news: {output: news, acquisition: 500k}
