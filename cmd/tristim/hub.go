package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/base/usage"
	"github.com/tristim/tristim/internal/daemon"
	"github.com/tristim/tristim/measure/store"
)

func hubCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "hub --nats URL",
		Short: "Collect and show the runs of many stations",
		Long: "Collect the runs and heartbeats of many stations from NATS, and serve one page, API and set of " +
			"metrics.\n" +
			"The hub's store is hub.db, beside the usual store. An empty store is filled from NATS and the stations.",
		Example: "  tristim hub --nats nats://127.0.0.1:4222",
		Args:    cobra.NoArgs,
	}
	c := &config.Config{Fleet: &config.Fleet{}}
	flags := command.Flags()
	flags.StringVar((*string)(&c.Fleet.URL), "nats", "", "`URL` NATS server, or several with commas between")
	flags.StringVar(&c.Fleet.User, "nats-user", "hub", "`NAME` user to log in as, if there is a password")
	flags.StringVar(&c.Fleet.PasswordFile, "nats-password-file", "", "`FILE` file that holds that user's password")
	flags.StringVar(&c.Fleet.Credentials, "nats-credentials", "", "`FILE` NATS .creds file, in place of a password")
	flags.StringVar(&c.Fleet.TLSCA, "nats-tls-ca", "",
		"`FILE` certificate authority that signed the server's certificate")
	flags.StringVar(&c.Fleet.TLSCert, "nats-tls-cert", "", "`FILE` client certificate")
	flags.StringVar(&c.Fleet.TLSKey, "nats-tls-key", "", "`FILE` private key of that certificate")
	endGroup(command, "NATS")
	flags.StringVar(&c.Listen, "listen", "127.0.0.1:7412",
		"`ADDRESS` address to serve on; any but loopback needs a token")
	flags.StringVar(&c.TokenFile, "token-file", "", "`FILE` file that holds the token that clients must give")
	flags.StringVar(&c.TLSCert, "tls-cert", "", "`FILE` certificate for HTTPS")
	flags.StringVar(&c.TLSKey, "tls-key", "", "`FILE` private key of that certificate")
	flags.StringSliceVar(&c.Hosts, "hosts", nil,
		"`NAMES` host names that the page is reached by, besides the machine's own")
	endGroup(command, "Web page")
	flags.StringVar(&c.Backup, "backup", "", "`FILE` file to back the store up to each day")
	flags.IntVar(&c.BackupGenerations, "backup-generations", config.DefaultBackupGenerations,
		"`N` how many daily backups to keep")
	flags.Func("keep", "`DURATION` how long to keep runs, such as 730d (default for ever)",
		func(text string) error { return c.Keep.UnmarshalText([]byte(text)) })
	endGroup(command, "Backups")
	notify := flags.String("notify", "", "`FILE` configuration whose [notify] table says where alerts go")
	silence := config.Duration(10 * time.Minute)
	flags.Func("alert-silence", "`DURATION` how long a station may be silent before an alert (default 10m)",
		func(text string) error { return silence.UnmarshalText([]byte(text)) })
	endGroup(command, "Alerts")
	logger := logFlag(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		if err := checkHubFlags(c); err != nil {
			return usage.Mark(err)
		}
		var err error
		if c.Notify, err = loadNotify(*notify); err != nil {
			return usage.Mark(err)
		}
		var hubStore string
		if !command.Flag("store").Changed {
			usual, err := storePath(command, "")
			if err != nil {
				return err
			}
			hubStore = filepath.Join(filepath.Dir(usual), "hub.db")
		}
		return withStoreOr(command, hubStore, func(db *store.Store) error {
			return daemon.HubService{
				Store:   db,
				Config:  c,
				Log:     logger(),
				Silence: time.Duration(silence),
			}.Run(command.Context())
		})
	})
	return command
}

// loadNotify reads where the hub's alerts go. With no file they go only to the log.
func loadNotify(path string) (config.Notify, error) {
	if path == "" {
		return config.Notify{}, nil
	}
	if _, err := os.Stat(path); err != nil {
		return config.Notify{}, fmt.Errorf("--notify: %w; give a file with a [notify] table", err)
	}
	c, err := config.Load(path, nil)
	if err != nil {
		return config.Notify{}, err
	}
	if to := c.Notify; to.Webhook == "" && len(to.Command) == 0 && to.Mail == nil {
		return to, fmt.Errorf("--notify: %s sends alerts nowhere; give its [notify] table a webhook, a command or mail",
			path)
	}
	return c.Notify, nil
}

// checkHubFlags relies on the flags being named after the configuration's keys.
func checkHubFlags(c *config.Config) (faults error) {
	prefixed := func(prefix string) config.Reporter {
		return func(err error, key ...string) {
			if err != nil {
				faults = errors.Join(faults,
					fmt.Errorf("%s: %w", strings.TrimSuffix(prefix+strings.ReplaceAll(key[0], "_", "-"), "-url"), err))
			}
		}
	}
	c.CheckListening(prefixed("--"))
	c.CheckStore(prefixed("--"))
	c.Fleet.Check(prefixed("--nats-"))
	return faults
}
