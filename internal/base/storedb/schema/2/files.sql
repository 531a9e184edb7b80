CREATE TABLE files (
	run     INTEGER NOT NULL REFERENCES runs,
	name    TEXT NOT NULL,
	content BLOB NOT NULL,
	PRIMARY KEY (run, name)
) STRICT;
