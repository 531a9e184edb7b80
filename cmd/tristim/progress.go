package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tristim/tristim/internal/base/textfile"
	"github.com/tristim/tristim/internal/runs"
	"github.com/tristim/tristim/measure"
)

// progress shows a bar on a terminal, and plain lines elsewhere.
type progress struct {
	w        io.Writer
	terminal bool
	bar      *progressbar.ProgressBar

	estimator runs.Estimator
	lastShown time.Time
}

func newProgress(command *cobra.Command) *progress {
	file, ok := command.ErrOrStderr().(*os.File)
	return &progress{w: command.ErrOrStderr(), terminal: ok && term.IsTerminal(int(file.Fd()))}
}

// observe returns an observer that shows a job on standard error, and a function that clears its progress bar.
func observe(command *cobra.Command) (observer runs.Observer, clearProgress func()) {
	p := newProgress(command)
	return runs.Observer{Progress: p.update, Notes: p.note, Ask: asker(command)}, p.clear
}

func (p *progress) update(now measure.Progress) {
	const quiet = 5 * time.Second // between lines in a log
	fresh := p.estimator.IsNewStage(now)
	timeLeft := ""
	if left := p.estimator.TimeLeft(now); left > 0 {
		timeLeft = fmt.Sprintf(", %v left", left)
	}
	if fresh {
		p.clear()
	}
	switch {
	case now.Total == 0 && fresh:
		fmt.Fprintln(p.w, now.Stage)
	case now.Total > 0 && p.terminal:
		p.draw(now, timeLeft)
	case fresh || time.Since(p.lastShown) >= quiet:
		fmt.Fprintf(p.w, "%s: %d of %d%s\n", now.Stage, now.Done, now.Total, timeLeft)
		p.lastShown = time.Now()
	}
}

func (p *progress) draw(now measure.Progress, timeLeft string) {
	if p.bar == nil || p.bar.GetMax() != now.Total {
		p.clear()
		p.bar = progressbar.NewOptions(now.Total, progressbar.OptionSetWriter(p.w), progressbar.OptionSetWidth(30),
			progressbar.OptionShowCount(),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionShowDescriptionAtLineEnd(), progressbar.OptionClearOnFinish())
	}
	// The bar's own estimate would count a resumed run's patches as just done.
	p.bar.Describe(now.Stage + timeLeft)
	_ = p.bar.Set(now.Done)
}

// clear takes the bar off the terminal.
func (p *progress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
		p.bar = nil
	}
}

func (p *progress) note(text string) {
	p.clear()
	fmt.Fprintln(p.w, "Note:", textfile.Printable(text))
}
