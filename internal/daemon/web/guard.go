package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/tristim/tristim/config"
)

const longestBody = 4 << 10 // no route reads one

// guard refuses what a page from elsewhere could make a browser send, and anybody without the token.
func (s *site) guard(next http.Handler) http.Handler {
	machine, _ := os.Hostname() // without it, addresses and listed names still serve
	return s.answering(func(w http.ResponseWriter, r *http.Request) error {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; style-src 'self' 'unsafe-inline'; "+
			"img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'self'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-cache")
		c := s.settings()
		switch {
		case !knownHost(r.Host, machine, c):
			return refusal{
				http.StatusForbidden, "tristim is not known by that host name; add it to hosts in the configuration",
			}
		case foreign(r):
			return refusal{http.StatusForbidden, "requests from other sites are refused"}
		case r.ContentLength > longestBody:
			return refusal{http.StatusRequestEntityTooLarge, "the request is too large; none needs a body"}
		case c.Token != "" && r.URL.Path != "/healthz" && !hasToken(r, c.Token):
			header.Set("WWW-Authenticate", `Basic realm="tristim: give the token as the password"`)
			return refusal{http.StatusUnauthorized, "give the token, as a bearer token or as the password of any user"}
		}
		r.Body = http.MaxBytesReader(w, r.Body, longestBody)
		if r.URL.Path != apiRoot+"/events" && r.URL.Path != apiRoot+"/audit.csv" { // these bound each write instead
			ctx, cancel := context.WithTimeout(r.Context(), writeTimeout)
			defer cancel()
			r = r.WithContext(ctx)
		}
		next.ServeHTTP(w, r)
		return nil
	})
}

// knownHost defeats DNS rebinding, in which a foreign name is pointed at this machine.
func knownHost(header, machine string, c *config.Config) bool {
	host := (&url.URL{Host: header}).Hostname()
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback() || c.Token != ""
	}
	listening, _, _ := net.SplitHostPort(c.Listen)
	names := append([]string{"localhost", listening}, c.Hosts...)
	if c.Token != "" {
		names = append(names, machine, machine+".local")
	}
	return host != "" && slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, host) })
}

func foreign(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		from, err := url.Parse(origin)
		return err != nil || !strings.EqualFold(from.Host, r.Host)
	}
	site := r.Header.Get("Sec-Fetch-Site")
	return r.Method == http.MethodPost && (site == "cross-site" || site == "same-site")
}

func hasToken(r *http.Request, token config.Secret) bool {
	given, bearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !bearer {
		_, given, _ = r.BasicAuth()
	}
	// Hashing first keeps the token's length from showing in the time taken.
	a := sha256.Sum256([]byte(given))
	b := sha256.Sum256([]byte(token))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
