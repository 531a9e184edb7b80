package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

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
		Long: "Collect the runs and heartbeats of many stations from NATS, and serve one page, API and set of metrics for all.\n" +
			"Its store is hub.db, beside the usual one. Given an empty store, it fills that from the stream.",
		Example: "  tristim hub --nats nats://127.0.0.1:4222",
		Args:    cobra.NoArgs,
	}
	c, flags := &config.Config{Fleet: &config.Fleet{}}, command.Flags()
	flags.SortFlags = false
	flags.StringVar((*string)(&c.Fleet.URL), "nats", "", "the NATS server's `URL`, or several with commas between")
	flags.StringVar(&c.Fleet.User, "nats-user", "hub", "the NATS `USER`, if there is a password")
	flags.StringVar(&c.Fleet.PasswordFile, "nats-password-file", "", "a `FILE` that holds the NATS password")
	flags.StringVar(&c.Fleet.Credentials, "nats-credentials", "", "a NATS .creds `FILE`")
	flags.StringVar(&c.Fleet.TLSCA, "nats-tls-ca", "", "the `FILE` of the authority that signed the NATS server's certificate")
	flags.StringVar(&c.Fleet.TLSCert, "nats-tls-cert", "", "the `FILE` of a certificate to show the NATS server")
	flags.StringVar(&c.Fleet.TLSKey, "nats-tls-key", "", "the `FILE` of that certificate's key")
	flags.StringVar(&c.Listen, "listen", "127.0.0.1:7412", "the `ADDRESS` of the page; any but loopback needs a token")
	flags.StringVar(&c.TokenFile, "token-file", "", "a `FILE` that holds the page's token")
	flags.StringVar(&c.TLSCert, "tls-cert", "", "the `FILE` of the page's certificate")
	flags.StringVar(&c.TLSKey, "tls-key", "", "the `FILE` of that certificate's key")
	flags.StringSliceVar(&c.Hosts, "hosts", nil, "the `NAMES` that the page is reached by, besides the machine's own")
	logger := logFlag(command)
	command.RunE = action(func(command *cobra.Command, _ []string) error {
		if err := checkHubFlags(c); err != nil {
			return usage.Mark(err)
		}
		if flag := command.Flag("store"); !flag.Changed {
			usual, err := storePath(command)
			if err != nil {
				return err
			}
			_ = flag.Value.Set(filepath.Join(filepath.Dir(usual), "hub.db")) // any string will do
		}
		return withStore(command, func(db *store.Store) error { return daemon.ServeHub(command.Context(), db, c, logger()) })
	})
	return command
}

// checkHubFlags relies on the flags being named after the configuration's keys.
func checkHubFlags(c *config.Config) (faults error) {
	prefixed := func(prefix string) config.Reporter {
		return func(err error, key ...string) {
			if err != nil {
				faults = errors.Join(faults, fmt.Errorf("%s: %w", strings.TrimSuffix(prefix+strings.ReplaceAll(key[0], "_", "-"), "-url"), err))
			}
		}
	}
	c.CheckListening(prefixed("--"))
	c.Fleet.Check(prefixed("--nats-"))
	return faults
}
