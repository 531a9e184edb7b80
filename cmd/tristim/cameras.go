package main

import "github.com/spf13/cobra"

func cameraCommands() []*cobra.Command { return nil }
