package main

import (
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tristim/tristim/internal/base/keyword"
	"github.com/tristim/tristim/internal/settings"
)

// nameFlags are the flags that take one of tristim's own names, each with the function that gives a value its
// usual letter case. The code behind them then compares names exactly.
var nameFlags = map[string]func(string) string{
	"camera":      keyword.Device,
	"cube-source": strings.ToLower,
	"dark":        frameSource,
	"decimal":     strings.ToLower,
	"device":      strings.ToLower,
	"exposure":    strings.ToLower,
	"flat":        frameSource,
	"meter":       keyword.Device,
	"method":      strings.ToLower,
	"model":       strings.ToLower,
	"panel":       strings.ToLower,
	"patches":     patchSource,
	"refresh":     strings.ToLower,
	"screen":      keyword.Device,
	"via":         strings.ToLower,
	"warmup":      strings.ToLower,
}

// foldNames lets the names in a command's flags be typed in any letter case.
func foldNames(command *cobra.Command) {
	command.Flags().Visit(func(flag *pflag.Flag) {
		fold := nameFlags[flag.Name]
		if fold == nil {
			return
		}
		// These flags hold text, so setting them cannot fail.
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			var values []string
			for _, value := range list.GetSlice() {
				values = append(values, fold(value))
			}
			_ = list.Replace(values)
		} else if flag.Value.Type() == "string" {
			_ = flag.Value.Set(fold(flag.Value.String()))
		}
	})
}

func frameSource(text string) string {
	if _, err := os.Stat(text); err != nil && strings.EqualFold(text, settings.AskForFrame) {
		return settings.AskForFrame
	}
	return text
}

func patchSource(text string) string {
	if _, err := os.Stat(text); err != nil {
		return keyword.Patches(text)
	}
	return text
}
