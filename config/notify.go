package config

// Notify says where alerts are sent.
type Notify struct {
	Webhook Secret   `toml:"webhook"`
	Command []string `toml:"command"`
	Mail    *Mail    `toml:"mail"`
}

// Fleet joins a station to others, through NATS.
type Fleet struct {
	URL     Secret `toml:"url"`
	Station string `toml:"station"`
	// Credentials is a NATS .creds file. Loading reads PasswordFile into Password.
	Credentials  string `toml:"credentials"`
	User         string `toml:"user"`
	Password     Secret `toml:"password"`
	PasswordFile string `toml:"password_file"`
	TLSCA        string `toml:"tls_ca"`
	TLSCert      string `toml:"tls_cert"`
	TLSKey       string `toml:"tls_key"`
}
