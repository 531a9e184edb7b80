package web

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/internal/analysis/report"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/measure/store"
)

//go:embed pages
var pageFiles embed.FS

var pages = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"link":     link,
		"sentence": sentence,
		"ago":      ago,
		"compare":  report.Compare,
		"is":       func(flag *bool) bool { return flag != nil && *flag },
		"number":   func(v *float64) string { return fmt.Sprintf("%.2f", *v) },
		"seconds":  func(n int) time.Duration { return time.Duration(n) * time.Second },
		"took":     func(from, to time.Time) time.Duration { return to.Sub(from).Round(time.Second) },
		"codes": func(rgb colour.RGB) string {
			return fmt.Sprintf("%.0f, %.0f, %.0f", 255*rgb[0], 255*rgb[1], 255*rgb[2])
		},
		"swatch": func(rgb colour.RGB) template.CSS {
			//nolint:gosec // made of numbers
			return template.CSS(fmt.Sprintf("rgb(%.0f %.0f %.0f)", 255*rgb[0], 255*rgb[1], 255*rgb[2]))
		},
	}).ParseFS(pageFiles, "pages/*.html"))
})

func render[T any](w http.ResponseWriter, status int, page string, view T) error {
	var body bytes.Buffer
	if err := pages().ExecuteTemplate(&body, page+".html", view); err != nil {
		return err
	}
	send(w, status, "text/html; charset=utf-8", body.Bytes())
	return nil
}

// link is the path of something that belongs to a station, which is empty for this one.
func link(station string, parts ...string) (path string) {
	if station != "" {
		parts = append([]string{"stations", station}, parts...)
	}
	for _, part := range parts {
		path += "/" + url.PathEscape(part)
	}
	return path
}

// sentence gives an error's text a capital.
func sentence(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

func ago(t time.Time) string {
	span, form := time.Since(t), "%s ago"
	if span < 0 {
		span, form = -span, "in %s"
	}
	switch {
	case span < time.Minute:
		return fmt.Sprintf(form, "under a minute")
	case span < 100*time.Minute:
		return fmt.Sprintf(form, fmt.Sprintf("%.0f min", span.Minutes()))
	case span < 48*time.Hour:
		return fmt.Sprintf(form, fmt.Sprintf("%.0f h", span.Hours()))
	}
	return fmt.Sprintf(form, fmt.Sprintf("%.0f days", span.Hours()/24))
}

// overview is the view of the front page, and of one station on a hub.
type overview struct {
	api.Status
	Station *api.Station
	Recent  []run
}

func (s *site) frontPage(w http.ResponseWriter, r *http.Request) (err error) {
	const recent = 8
	view := overview{}
	name := r.PathValue("station")
	if view.Status, err = s.controller.Status(r.Context()); err != nil {
		return err
	}
	list, err := s.find(r.Context(), store.Filter{Station: name, Limit: recent})
	view.Recent = list.Runs
	if err != nil {
		return err
	}
	if name == "" && view.Stations != nil {
		return render(w, http.StatusOK, "fleet", newFleetView(view))
	}
	if i := slices.IndexFunc(view.Stations, func(s api.Station) bool { return s.Name == name }); i >= 0 {
		view.Station = &view.Stations[i]
		view.Displays = slices.DeleteFunc(slices.Clone(view.Displays), func(d api.Display) bool {
			return d.Station != name
		})
		view.Jobs = slices.DeleteFunc(slices.Clone(view.Jobs), func(j api.Job) bool { return j.Station != name })
	} else if name != "" && len(view.Recent) > 0 { // it is retired
		http.Redirect(w, r, "/runs?station="+url.QueryEscape(name), http.StatusSeeOther)
		return nil
	} else if name != "" {
		return api.ErrNoStation
	}
	return render(w, http.StatusOK, "front", view)
}

func (s *site) runsPage(w http.ResponseWriter, r *http.Request) error {
	filter, err := filterOf(r)
	if err != nil {
		return err
	}
	list, err := s.find(r.Context(), filter)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "runs", struct {
		runList
		Filter store.Filter
	}{list, filter})
}

func (s *site) runPage(w http.ResponseWriter, r *http.Request) error {
	detail, err := s.detail(r)
	if err != nil {
		return err
	}
	return render(w, http.StatusOK, "run", detail)
}

func (s *site) displayPage(w http.ResponseWriter, r *http.Request) error {
	const charted, listed = 500, 15
	from := r.PathValue("station")
	name := r.PathValue("name")
	status, err := s.controller.Status(r.Context())
	if err != nil {
		return err
	}
	list, err := s.find(r.Context(), store.Filter{Station: from, Device: name, Limit: charted})
	if err != nil {
		return err
	}
	view := struct {
		api.Display
		Recent []run
		Charts []report.Trend
	}{Display: api.Display{Station: from, Name: name, Kind: "display"}, Recent: list.Runs[:min(listed, len(list.Runs))]}
	if i := slices.IndexFunc(status.Displays, func(d api.Display) bool {
		return d.Station == from && d.Name == name
	}); i >= 0 {
		view.Display = status.Displays[i]
	} else if len(list.Runs) == 0 {
		return refusal{http.StatusNotFound, "there is no such display"}
	} else {
		view.Simulated = list.Runs[0].Simulated
	}
	var history []report.Moment
	for _, p := range slices.Backward(list.points()) {
		history = append(history, report.Moment{
			Time:       p.Time,
			Luminance:  p.Luminance,
			White:      p.White,
			DeltaE:     p.DeltaE,
			Failed:     p.InTolerance != nil && !*p.InTolerance,
			Calibrated: p.Kind == "calibrate",
		})
	}
	if view.Charts, err = report.Trends(history); err != nil {
		return err
	}
	return render(w, http.StatusOK, "display", view)
}
