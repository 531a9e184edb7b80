package web

import (
	"context"
	"maps"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tristim/tristim/internal/daemon/api"
)

func (s *site) metrics() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(statusCollector{s.controller},
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{Namespace: "tristim"}))
	// A station's status could name one display twice, which must not silence the rest.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{
		ErrorHandling:      promhttp.ContinueOnError,
		DisableCompression: true,
	})
}

// statusCollector turns the status into gauges at each scrape, so they cannot disagree with the page.
type statusCollector struct{ controller api.Controller }

func (statusCollector) Describe(chan<- *prometheus.Desc) {}

// gauges sends metrics that share their labels.
type gauges struct {
	to     chan<- prometheus.Metric
	labels prometheus.Labels
}

func (g gauges) number(name, help string, value float64) {
	if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("tristim_"+name, help, nil, g.labels),
		prometheus.GaugeValue, value); err == nil {
		g.to <- metric
	}
}

func (g gauges) flag(name, help string, set bool) {
	value := 0.0
	if set {
		value = 1
	}
	g.number(name, help, value)
}

func (g gauges) moment(name, help string, t time.Time) {
	if !t.IsZero() {
		g.number(name+"_timestamp_seconds", help, float64(t.Unix()))
	}
}

// problems sends a series for each kind of problem that is present.
func (g gauges) problems(name, help string, problems []api.Problem) {
	sent := map[string]bool{}
	for _, p := range problems {
		if !sent[p.Kind] {
			labels := prometheus.Labels{"kind": p.Kind}
			maps.Copy(labels, g.labels)
			gauges{g.to, labels}.flag(name, help, true)
		}
		sent[p.Kind] = true
	}
}

func (c statusCollector) Collect(to chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), writeTimeout)
	defer cancel()
	status, err := c.controller.Status(ctx)
	// Prometheus keeps the label "job" for itself.
	about := func(station, key, name string) gauges {
		labels := prometheus.Labels{key: name}
		if station != "" {
			labels["station"] = station
		}
		return gauges{to, labels}
	}
	whole := gauges{to: to}
	whole.flag("problem", "Whether the daemon has a problem of its own, such as a configuration with errors.",
		err != nil || status.Problem != "")
	whole.problems("problem_kind", "A problem that the daemon has at present.", status.Problems)
	if status.Fleet != nil {
		whole.flag("fleet_connected", "Whether the fleet's server can be used.", status.Fleet.Connected)
		whole.number("fleet_set_aside_messages", "How many messages a hub could not use.",
			float64(status.Fleet.SetAside))
	}
	for _, d := range status.Displays {
		about(d.Station, "display", d.Name).display(d)
	}
	for _, j := range status.Jobs {
		g := about(j.Station, "name", j.Name)
		g.flag("job_running", "Whether the job is running.", j.State == api.Running)
		g.flag("job_waiting", "Whether the job is due and held up.", j.State == api.Waiting)
		g.flag("job_failing", "Whether the job's last try failed.", j.Failure != "")
		g.moment("job_next_run", "When the job is next due.", j.Next)
	}
	for _, s := range status.Stations {
		g := about("", "station", s.Name)
		g.flag("station_silent", "Whether the station's heartbeat has stopped.", s.Silent)
		g.flag("station_problem", "Whether the station has a problem, such as a failing backup.", s.Problem != "")
		g.problems("station_problem_kind", "A problem that the station has at present.", s.Problems)
		g.moment("station_heard", "When the station was last heard from.", s.Heard)
	}
}

func (g gauges) display(d api.Display) {
	g.flag("display_overdue", "Whether a scheduled run is overdue.", d.Overdue)
	g.flag("display_simulated", "Whether the display's figures come from a simulation.", d.Simulated)
	g.flag("display_overridden", "Whether something has replaced the installed calibration.", d.Overridden != "")
	if d.InTolerance != nil {
		g.flag("display_in_tolerance", "Whether the last check passed. It is absent until there has been one, "+
			"and never 1 for a display that is simulated or overridden.", *d.InTolerance)
	}
	if d.Last == nil {
		return
	}
	g.moment("display_last_run", "When a run last finished.", d.Last.Time)
	g.number("display_warnings", "How many warnings the last run gave.", float64(len(d.Last.Warnings)))
	if d.Last.DeltaE != nil {
		g.number("display_mean_delta_e", "The mean CIEDE2000 of the profile at the last run.", *d.Last.DeltaE)
	}
	if white := d.Last.White; white != nil {
		g.number("display_luminance_nits", "The luminance of white, in cd/m².", d.Last.Luminance)
		g.number("display_white_x", "The CIE 1931 x of white.", white.X)
		g.number("display_white_y", "The CIE 1931 y of white.", white.Y)
	}
}
