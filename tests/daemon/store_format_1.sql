-- A store of format 1. Every later release must open it, so it is never edited.
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE alarms (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    severity TEXT NOT NULL,
    subject TEXT NOT NULL,
    detail TEXT NOT NULL,
    raised INTEGER NOT NULL,
    cleared INTEGER,
    acknowledged INTEGER,
    note TEXT NOT NULL
);
INSERT INTO "alarms" VALUES(1,'input_lost','critical','input sat1','no packets',1798761600000,1798761605000,NULL,'');
INSERT INTO "alarms" VALUES(2,'alert_active','warning','alert','until 2027-01-01T00:10:10Z',1798761610000,NULL,1798761620000,'weekly test');
CREATE TABLE daemon (
    id INTEGER PRIMARY KEY CHECK (id = 1),
    stopped_cleanly INTEGER NOT NULL,
    next_alarm_id INTEGER NOT NULL,
    alert_since INTEGER,
    alert_until INTEGER
);
INSERT INTO "daemon" VALUES(1,1,3,1798761610000,1798762210000);
CREATE TABLE lineup_files (
    lineup INTEGER NOT NULL,
    place INTEGER NOT NULL,
    path TEXT NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (lineup, place)
);
INSERT INTO "lineup_files" VALUES(1,0,'/etc/headroom/lineup.yaml',X'696E636C7564653A205B612E79616D6C5D0A');
INSERT INTO "lineup_files" VALUES(1,1,'/etc/headroom/a.yaml',X'696E707574733A207B7D0A');
CREATE TABLE memories (
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (owner, key)
) WITHOUT ROWID;
INSERT INTO "memories" VALUES('output qam','key','value');
COMMIT;
