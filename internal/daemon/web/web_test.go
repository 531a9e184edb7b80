package web

import (
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"

	"github.com/tristim/tristim/calib/colour"
	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/daemon/api"
	"github.com/tristim/tristim/internal/job/displayjob"
	"github.com/tristim/tristim/internal/settings"
	"github.com/tristim/tristim/internal/state"
	"github.com/tristim/tristim/internal/test/testenv"
	"github.com/tristim/tristim/measure"
	"github.com/tristim/tristim/measure/store"
)

const hostile = `=<script>alert("x")</script> a/b`

// fixed is a controller in which every field is set, and every name is hostile.
type fixed struct {
	api.Signal
	started []string
	// status, if set, is given instead.
	status *api.Status
}

func (f *fixed) Status(context.Context) (api.Status, error) {
	if f.status != nil {
		return *f.status, nil
	}
	problems := []api.Problem{{Kind: hostile, Message: hostile}}
	now, yes := time.Now(), true
	point := &api.Point{
		Run:         1,
		Kind:        "verify",
		Time:        now,
		Simulated:   true,
		Luminance:   100,
		White:       &colour.Chromaticity{X: 0.3, Y: 0.3},
		DeltaE:      new(0.2),
		InTolerance: &yes,
		Warnings:    []measure.Warning{{Kind: "kind", Text: hostile}},
	}
	return api.Status{
		Displays: []api.Display{
			{
				Station:     "s",
				Name:        hostile,
				Kind:        "display",
				Source:      hostile,
				InTolerance: &yes,
				Simulated:   true,
				Overridden:  hostile,
				OverdueAt:   now,
				Last:        point,
			},
			{Station: "s", Name: "new", Kind: "booth"},
		},
		Jobs: []api.Job{
			{
				Station:    "s",
				Name:       hostile,
				Kind:       "verify",
				Device:     hostile,
				Schedule:   "@daily",
				Next:       now,
				State:      api.Running,
				WaitingFor: hostile,
				Failure:    hostile,
				Progress: &api.Progress{
					Run:         1,
					Stage:       hostile,
					Done:        1,
					Total:       2,
					SecondsLeft: 3,
					Patch:       &colour.RGB{1, 0, 0},
					Note:        hostile,
				},
			},
		},
		Stations: []api.Station{{Name: "s", Heard: now, Problem: hostile, Problems: problems}},
		Fleet:    &api.Link{Problem: hostile, SetAside: 1},
		Problem:  hostile,
		Problems: problems,
	}, nil
}

func (f *fixed) Start(_ context.Context, _, job string, _ time.Time) error {
	if job != hostile {
		return api.ErrNoJob
	}
	f.started = append(f.started, job)
	return nil
}

func (f *fixed) Cancel(context.Context, string, string) error { return nil }

type bench struct {
	t          *testing.T
	db         *store.Store
	site       http.Handler
	controller *fixed
	settings   *config.Config
}

// newBench has one real verification as run 1, and four copies of it from the station s.
func newBench(t *testing.T) *bench {
	ctx := t.Context()
	db, err := store.Open(ctx, filepath.Join(t.TempDir(), "s.db"))
	testenv.Must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	job := displayjob.Job{Settings: settings.DefaultDisplay()}
	job.Settings.Name = "sim"
	job.Settings.Screen = "sim"
	job.Settings.Calibration.White = "D65"
	job.Settings.Calibration.Tone = "srgb"
	_, err = job.Verify(ctx, db)
	testenv.Must(t, cmp.Or(err, state.New(db).Label(ctx, 1, hostile, hostile)))
	for id := range int64(4) {
		archive, err := db.Archive(ctx, 1)
		testenv.Must(t, err)
		archive.Station = "s"
		archive.ID = id + 1
		archive.Message = hostile
		archive.Finished = archive.Finished.Add(time.Duration(id) * time.Hour)
		archive.Notes = append(archive.Notes, store.Note{Time: time.Now(), Text: hostile})
		testenv.Must(t, db.Import(ctx, archive))
	}
	b := &bench{t: t, db: db, controller: &fixed{}, settings: &config.Config{Listen: config.DefaultListen}}
	b.site = Handler(db, b.controller, func() *config.Config { return b.settings }, slog.New(slog.DiscardHandler))
	return b
}

func (b *bench) ask(method, path string, headers ...string) *httptest.ResponseRecorder {
	ctx, cancel := context.WithCancel(b.t.Context())
	defer cancel()
	if strings.HasSuffix(path, "/events") {
		time.AfterFunc(time.Second, cancel)
	}
	request := httptest.NewRequestWithContext(ctx, method, "http://127.0.0.1:7410"+path, nil)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = cmp.Or(request.Header.Get("Host"), request.Host)
	recorder := httptest.NewRecorder()
	b.site.ServeHTTP(recorder, request)
	return recorder
}

func fill(pattern string) string {
	pattern = strings.Replace(pattern, "files/{name}", "files/report.html", 1)
	return strings.NewReplacer("{station}", "s", "{id}", "1", "{name}", url.PathEscape(hostile), "{$}", "").
		Replace(pattern)
}

// forbidOthers makes a key that the description lacks an error.
func forbidOthers(schema *openapi3.SchemaRef) {
	if schema == nil {
		return
	}
	forbidOthers(schema.Value.Items)
	if len(schema.Value.Properties) > 0 {
		schema.Value.AdditionalProperties.Has = new(false)
	}
	for _, property := range schema.Value.Properties {
		forbidOthers(property)
	}
}

func TestTheAPIIsAsItsDescriptionSays(t *testing.T) {
	b := newBench(t)
	doc, err := openapi3.NewLoader().LoadFromData(b.ask("GET", "/api/v1/openapi.json").Body.Bytes())
	testenv.Must(t, err)
	testenv.Must(t, doc.Validate(t.Context()))
	described := 0
	for pattern := range new(site).routes() {
		method, path, isAPI := strings.Cut(pattern, " "+apiRoot)
		if !isAPI {
			continue
		}
		item := doc.Paths.Value(path)
		described++
		if item == nil || item.GetOperation(method) == nil {
			t.Fatalf("%s is not described", pattern)
		}
		operation := item.GetOperation(method)
		for _, response := range operation.Responses.Map() {
			for _, content := range response.Value.Content {
				forbidOthers(content.Schema)
			}
		}
		for asked, good := range map[string]bool{
			fill(path): true,
			fill(strings.Replace(path, "{id}", "99", 1)): !strings.Contains(path, "{id}"),
		} {
			got := b.ask(method, apiRoot+asked)
			err := openapi3filter.ValidateResponse(t.Context(), &openapi3filter.ResponseValidationInput{
				RequestValidationInput: &openapi3filter.RequestValidationInput{
					Request: httptest.NewRequest(method, "/", nil),
					Route:   &routers.Route{Spec: doc, Operation: operation},
				},
				Status: got.Code,
				Header: got.Header(),
				Body:   io.NopCloser(got.Body),
			})
			if err != nil || (operation.Responses.Status(got.Code) != nil) != good {
				t.Errorf("%s %s: %d, %v", method, asked, got.Code, err)
			}
		}
	}
	if described != doc.Paths.Len() {
		t.Errorf("%d routes, and %d described", described, doc.Paths.Len())
	}
}

func TestPagingVisitsEachRunOnce(t *testing.T) {
	b := newBench(t)
	var seen []string
	for cursor := ""; ; {
		var page runList
		testenv.Must(t, json.Unmarshal(b.ask("GET", "/api/v1/runs?limit=2&cursor="+cursor).Body.Bytes(), &page))
		for _, r := range page.Runs {
			seen = append(seen, fmt.Sprint(r.Station, r.ID))
		}
		if cursor = page.Next; cursor == "" {
			break
		}
	}
	if got := strings.Join(seen, " "); got != "s4 s3 s2 s1 1" || b.ask("GET", "/api/v1/runs?limit=0").Code != 400 ||
		b.ask("GET", "/api/v1/runs/2").Code != 404 {
		t.Error(got)
	}
}

func TestNamesStayText(t *testing.T) {
	b := newBench(t)
	for pattern := range new(site).routes() {
		if path, isPage := strings.CutPrefix(pattern, "GET "); isPage && !strings.Contains(path, apiRoot) &&
			path != "/" && path != "/healthz" {
			got := b.ask("GET", fill(path)+"?job="+url.QueryEscape(hostile))
			if text := got.Body.String(); got.Code != 200 || strings.Contains(text, "<script>alert") ||
				!strings.Contains(text, "&lt;script&gt;") {
				t.Errorf("%s: %d\n%s", path, got.Code, text)
			}
		}
	}
	rows, err := csv.NewReader(b.ask("GET", "/api/v1/audit.csv").Body).ReadAll()
	testenv.Must(t, err)
	if len(rows) != 6 || rows[1][1] != "'"+hostile || rows[1][10] != "false" {
		t.Errorf("%q", rows)
	}
	if policy := b.ask("GET", "/api/v1/stations/s/runs/1/files/report.html").Header().
		Get("Content-Security-Policy"); !strings.HasPrefix(policy, "sandbox") || strings.Contains(policy, "script") {
		t.Errorf("a station's report is served under %q", policy)
	}
}

func TestOnlyTheSitesOwnRequestsAreAnswered(t *testing.T) {
	b := newBench(t)
	start := fill("/api/v1/jobs/{name}/run")
	check := func(want int, path string, headers ...string) {
		t.Helper()
		if got := b.ask(map[bool]string{true: "POST", false: "GET"}[path == start], path,
			headers...); got.Code != want {
			t.Errorf("%s with %q: %d, not %d", path, headers, got.Code, want)
		}
	}
	check(403, start, "Origin", "http://example.org")
	check(403, start, "Origin", "null")
	check(403, start, "Origin", "http://127.0.0.1:8000")
	check(403, start, "Sec-Fetch-Site", "cross-site")
	check(403, "/", "Host", "rebound.example.org:7410")
	check(200, "/", "Host", "localhost:7410")
	large := httptest.NewRecorder()
	b.site.ServeHTTP(large,
		httptest.NewRequest(http.MethodPost, "http://localhost"+start, strings.NewReader(strings.Repeat("x", 1<<20))))
	if large.Code != 413 || b.controller.started != nil {
		t.Errorf("a large request got %d, and %d jobs were started", large.Code, len(b.controller.started))
	}
	check(202, start, "Origin", "http://127.0.0.1:7410")

	b.settings = &config.Config{Listen: ":7410", Token: "0123456789abcdef", Hosts: []string{"lab.example.org"}}
	for _, path := range []string{"/", "/metrics", "/api/v1/runs", "/static/live.js", start} {
		check(401, path)
		check(401, path, "Authorization", "Bearer 0123456789abcdeF")
	}
	check(200, "/healthz")
	check(200, "/", "Authorization", "Bearer 0123456789abcdef", "Host", "lab.example.org")
	check(200, "/", "Authorization", "Basic bWU6MDEyMzQ1Njc4OWFiY2RlZg==")
	check(403, "/", "Authorization", "Bearer 0123456789abcdef", "Host", "other.example.org")
}

func TestPrometheusTakesTheMetricsAndTheSampleRules(t *testing.T) {
	const rules = "../../../packaging/alerts.yml"
	metrics := newBench(t).ask("GET", "/metrics").Body.String()
	testenv.Run(t, metrics, "promtool", "check", "metrics")
	testenv.Run(t, "", "promtool", "check", "rules", rules)
	for line := range strings.Lines(metrics) {
		if !strings.HasPrefix(line, "#") && !strings.HasPrefix(line, "tristim_") {
			t.Error(line)
		}
	}
	for word := range strings.FieldsSeq(testenv.Run(t, "", "cat", rules)) {
		if strings.HasPrefix(word, "tristim_") && !strings.Contains(metrics, "# TYPE "+word+" ") {
			t.Errorf("a rule uses %s, which is not served", word)
		}
	}
}
