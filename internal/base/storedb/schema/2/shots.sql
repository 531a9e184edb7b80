CREATE TABLE shots (
	id       INTEGER PRIMARY KEY,
	run      INTEGER NOT NULL REFERENCES runs,
	time     INTEGER NOT NULL,
	role     TEXT NOT NULL,
	name     TEXT NOT NULL,
	sha256   TEXT NOT NULL,
	settings TEXT NOT NULL, -- JSON
	corners  TEXT NOT NULL, -- JSON
	rejected TEXT NOT NULL,
	preview  BLOB -- JPEG
) STRICT;
CREATE INDEX shots_of_run ON shots (run, id);
-- What is known of a reading that was taken from a shot.
CREATE TABLE shot_readings (
	reading INTEGER PRIMARY KEY REFERENCES readings,
	shot    INTEGER NOT NULL REFERENCES shots,
	noise_r REAL NOT NULL, noise_g REAL NOT NULL, noise_b REAL NOT NULL,
	stray REAL NOT NULL, clipped REAL NOT NULL, crushed REAL NOT NULL
) STRICT;
CREATE INDEX readings_of_shot ON shot_readings (shot, reading);
