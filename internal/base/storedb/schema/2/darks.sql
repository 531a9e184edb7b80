CREATE TABLE darks (
	id      INTEGER PRIMARY KEY,
	meter   TEXT NOT NULL,
	time    INTEGER NOT NULL,
	offsets TEXT NOT NULL -- JSON
) STRICT;
CREATE INDEX darks_of_meter ON darks (meter, id);
