package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"go/types"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/tools/go/packages"

	"github.com/tristim/tristim/config"
	"github.com/tristim/tristim/internal/test/testenv"
)

var update = flag.Bool("update", false, "add what is new to testdata/promised, and write docs/commands.md again")

// wantPromises fails if a line of the record is no longer true. A new one must
// be added to it, which -update does; nothing takes a line out.
func wantPromises(t *testing.T, name string, now []string) {
	t.Helper()
	path := "../../testdata/promised/" + name
	text, err := os.ReadFile(path)
	testenv.Must(t, err)
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range promised {
		if !slices.Contains(now, line) {
			t.Errorf("%s promises this, and it is gone or changed: %s", name, line)
		}
	}
	all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(promised, now))))
	if *update {
		testenv.Must(t, os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o600))
	} else if len(all) > len(promised) {
		t.Errorf("these are new, and will be promised for good; if that is meant, run this test with -update:\n%s",
			strings.Join(slices.DeleteFunc(all, func(line string) bool {
				return slices.Contains(promised, line)
			}), "\n"))
	}
}

func TestNoCommandOrFlagIsTakenAway(t *testing.T) {
	var lines []string
	eachCommand(rootCommand(), func(command *cobra.Command) {
		lines = append(lines, command.CommandPath())
		command.LocalFlags().VisitAll(func(f *pflag.Flag) {
			lines = append(lines, fmt.Sprintf("%s --%s %s", command.CommandPath(), f.Name, f.Value.Type()))
			if f.Shorthand != "" {
				lines = append(lines, fmt.Sprintf("%s -%s is --%s", command.CommandPath(), f.Shorthand, f.Name))
			}
		})
	})
	wantPromises(t, "flags.txt", lines)
}

func configKeys(table reflect.Type, prefix string) (keys []string) {
	for _, field := range reflect.VisibleFields(table) {
		key := field.Tag.Get("toml")
		inner := field.Type
		if key == "" {
			continue
		}
		if inner.Kind() == reflect.Map && inner.Elem().Kind() == reflect.Pointer {
			key, inner = key+".NAME", inner.Elem()
		}
		if inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		keys = append(keys, prefix+key)
		if inner.Kind() == reflect.Struct {
			keys = append(keys, configKeys(inner, prefix+key+".")...)
		}
	}
	return keys
}

func TestNoConfigurationKeyIsTakenAwayOrUndocumented(t *testing.T) {
	keys := configKeys(reflect.TypeFor[config.Config](), "")
	wantPromises(t, "configuration.txt", keys)
	page, err := os.ReadFile("../../docs/configuration.md")
	testenv.Must(t, err)
	for _, key := range keys {
		if last := key[strings.LastIndex(key, ".")+1:]; !strings.Contains(string(page), "`"+last+"`") &&
			!strings.Contains(string(page), "`["+key+"]`") {
			t.Errorf("the docs do not have %s", key)
		}
	}
}

func TestNoRouteOrItsKeysAreTakenAway(t *testing.T) {
	text, err := os.ReadFile("../../internal/daemon/web/static/openapi.json")
	testenv.Must(t, err)
	var description struct {
		Paths      map[string]map[string]json.RawMessage
		Components struct {
			Schemas map[string]struct{ Properties map[string]json.RawMessage }
		}
	}
	testenv.Must(t, json.Unmarshal(text, &description))
	var lines []string
	for path, methods := range description.Paths {
		for method := range methods {
			lines = append(lines, strings.ToUpper(method)+" /api/v1"+path)
		}
	}
	for name, schema := range description.Components.Schemas {
		for key := range maps.Keys(schema.Properties) {
			lines = append(lines, name+"."+key)
		}
	}
	wantPromises(t, "routes.txt", lines)
}

// withoutNames leaves out the names of parameters, which a caller never sees.
func withoutNames(t types.Type) types.Type {
	signature, ok := t.(*types.Signature)
	if !ok || signature.TypeParams() != nil {
		return t
	}
	bare := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(0, nil, "", withoutNames(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(nil, nil, nil, bare(signature.Params()), bare(signature.Results()),
		signature.Variadic())
}

func describeObject(object types.Object) (lines []string) {
	show := func(t types.Type) string { return types.TypeString(withoutNames(t), (*types.Package).Name) }
	name := strings.TrimPrefix(object.Pkg().Path(), "github.com/tristim/tristim/") + "." + object.Name()
	if _, isType := object.(*types.TypeName); !isType {
		return []string{name + " " + show(object.Type())}
	}
	var methods []string
	for _, t := range []types.Type{object.Type(), types.NewPointer(object.Type())} {
		for method := range types.NewMethodSet(t).Methods() {
			if text := method.Obj().Name() + " " + show(method.Type()); method.Obj().Exported() &&
				!slices.Contains(methods, text) {
				methods = append(methods, text)
			}
		}
	}
	switch underlying := object.Type().Underlying().(type) {
	case *types.Interface: // on one line, as a new method breaks whoever implements it
		return []string{name + " interface { " + strings.Join(methods, "; ") + " }"}
	case *types.Struct:
		lines = []string{name + " struct"}
		for field := range underlying.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+show(field.Type()))
			}
		}
	default:
		lines = []string{name + " = " + show(underlying)}
	}
	for _, method := range methods {
		lines = append(lines, name+"."+method)
	}
	return lines
}

func TestNoExportedNameIsTakenAway(t *testing.T) {
	t.Parallel()
	testenv.Program(t, "go")
	var public []string
	for _, top := range []string{"calib", "config", "drivers", "measure", "patterns"} {
		public = append(public, "github.com/tristim/tristim/"+top+"/...")
	}
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, public...)
	testenv.Must(t, err)
	var lines []string
	for _, p := range loaded {
		if strings.Contains(p.PkgPath, "/internal") {
			continue
		}
		for _, name := range p.Types.Scope().Names() {
			if object := p.Types.Scope().Lookup(name); object.Exported() {
				lines = append(lines, describeObject(object)...)
			}
		}
	}
	wantPromises(t, "go.txt", lines)
}
