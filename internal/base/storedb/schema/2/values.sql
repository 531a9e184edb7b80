-- What the daemon and the hub must remember across a restart.
CREATE TABLE kept_values (
	key   TEXT PRIMARY KEY,
	value TEXT NOT NULL -- JSON
) STRICT;
