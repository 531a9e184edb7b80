package config

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"github.com/agnivade/levenshtein"

	"github.com/tristim/tristim/internal/base/textfile"
)

// Problem is one error in a configuration file. Line is 0 if the error is on no particular line.
type Problem struct {
	File    string `json:"file"`
	Line    int    `json:"line"`
	Key     string `json:"key"`
	Message string `json:"message"`
}

func (p Problem) String() string {
	where := p.File
	if p.Line > 0 {
		where += fmt.Sprint(":", p.Line)
	}
	if p.Key != "" {
		where += ": " + p.Key
	}
	return where + ": " + p.Message
}

// Problems are all the errors in a file, in the order of their lines.
type Problems []Problem

func (p Problems) Error() string {
	lines := make([]string, len(p))
	for i, problem := range p {
		lines[i] = problem.String()
	}
	return strings.Join(lines, "\n")
}

func readText(path string) (string, error) {
	data, err := textfile.Load(path)
	if err != nil {
		return "", err
	}
	text, _, err := textfile.Decode(data)
	return text, err
}

// decoder goes key by key, as the library stops at its first error.
type decoder struct {
	file     string
	meta     toml.MetaData
	lines    map[string]int
	problems Problems
}

// decode reports whether the text was TOML at all.
func (d *decoder) decode(text string, into *Config) bool {
	var top map[string]toml.Primitive
	var err error
	if d.meta, err = toml.Decode(text, &top); err != nil {
		fault, _ := errors.AsType[toml.ParseError](err)
		message := cmp.Or(fault.Message, err.Error())
		// The library's message quotes the bad text, which may be a secret.
		if slices.ContainsFunc([]string{"token", "password", "webhook", "url"}, func(key string) bool {
			return strings.HasSuffix(fault.LastKey, key)
		}) {
			message = "this is not valid TOML"
		}
		d.problems = Problems{
			{d.file, fault.Position.Line, fault.LastKey, message + "; check the line's quotes and brackets"},
		}
		return false
	}
	d.fields(top, reflect.ValueOf(into).Elem(), nil)
	return true
}

// lineProbe refuses any value, since the library tells where a key is only in an error.
type lineProbe struct{}

func (*lineProbe) UnmarshalTOML(any) error { return errors.ErrUnsupported }

func (d *decoder) locate(value toml.Primitive, path []string) {
	d.lines[toml.Key(path).String()] = d.lineOf(value)
}

func (d *decoder) lineOf(value toml.Primitive) int {
	fault, _ := errors.AsType[toml.ParseError](d.meta.PrimitiveDecode(value, &lineProbe{}))
	line := fault.Position.Line
	// A table with no heading of its own takes the line of the first heading inside it.
	if inner := map[string]toml.Primitive{}; line == 0 && d.meta.PrimitiveDecode(value, &inner) == nil {
		for _, value := range inner {
			if there := d.lineOf(value); line == 0 || there < line {
				line = there
			}
		}
	}
	return line
}

// report keeps only a key's first fault, as any others follow from it. A key
// that is missing gets the line of its table.
func (d *decoder) report(err error, path ...string) {
	key := toml.Key(path).String()
	if err == nil || slices.ContainsFunc(d.problems, func(p Problem) bool {
		return p.Key == key || strings.HasPrefix(key, p.Key+".") && p.Message == notATable
	}) {
		return
	}
	for len(path) > 0 && d.lines[toml.Key(path).String()] == 0 {
		path = path[:len(path)-1]
	}
	d.problems = append(d.problems, Problem{d.file, d.lines[toml.Key(path).String()], key, err.Error()})
}

func (d *decoder) sorted() Problems {
	slices.SortFunc(d.problems, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Key, b.Key))
	})
	return d.problems
}

func (d *decoder) fields(table map[string]toml.Primitive, into reflect.Value, path []string) {
	if withDefaults, ok := reflect.TypeAssert[defaulter](into.Addr()); ok {
		withDefaults.setDefaults()
	}
	known := map[string]reflect.Value{}
	for _, field := range reflect.VisibleFields(into.Type()) {
		if key := field.Tag.Get("toml"); key != "" {
			known[key] = into.FieldByIndex(field.Index)
		}
	}
	for key, value := range table {
		inner := append(slices.Clone(path), key)
		d.locate(value, inner)
		if field, ok := known[key]; ok {
			d.value(value, field, inner)
		} else {
			d.report(unknown("unknown key", key, slices.Collect(maps.Keys(known))), inner...)
		}
	}
}

const notATable = "this must be a table, with a heading in single brackets such as [display.NAME] or [notify]"

func (d *decoder) value(value toml.Primitive, into reflect.Value, path []string) {
	if into.Kind() == reflect.Pointer {
		into.Set(reflect.New(into.Type().Elem()))
		into = into.Elem()
	}
	parser, parses := reflect.TypeAssert[encoding.TextUnmarshaler](into.Addr())
	switch kind := into.Kind(); {
	case parses:
		var text string
		if d.meta.PrimitiveDecode(value, &text) != nil {
			d.report(errors.New(`this must be text in quotes, such as "10m"`), path...)
		} else {
			d.report(parser.UnmarshalText([]byte(text)), path...)
		}
	case kind == reflect.Struct || kind == reflect.Map:
		d.table(value, into, path)
	case d.meta.PrimitiveDecode(value, into.Addr().Interface()) != nil:
		d.report(fmt.Errorf("this must be %s", map[reflect.Kind]string{
			reflect.String:  "text in quotes",
			reflect.Bool:    "true or false",
			reflect.Int:     "a whole number",
			reflect.Float64: "a number",
			reflect.Slice:   `a list such as ["one", "two"]`,
			reflect.Array:   "two numbers such as [0.5, 0.5]",
		}[kind]), path...)
	}
}

func (d *decoder) table(value toml.Primitive, into reflect.Value, path []string) {
	var table map[string]toml.Primitive
	// A table that only a longer heading names has no type.
	if kind := d.meta.Type(path...); kind != "Hash" && kind != "" || d.meta.PrimitiveDecode(value, &table) != nil {
		d.report(errors.New(notATable), path...)
		return
	}
	if into.Kind() == reflect.Struct {
		d.fields(table, into, path)
		return
	}
	into.Set(reflect.MakeMap(into.Type()))
	for name, value := range table {
		entry := reflect.New(into.Type().Elem()).Elem()
		inner := append(slices.Clone(path), name)
		d.locate(value, inner)
		d.value(value, entry, inner)
		into.SetMapIndex(reflect.ValueOf(name), entry)
	}
}

// unknown returns an error that suggests the choice nearest to a word, or else lists all the choices.
func unknown(fault, word string, choices []string) error {
	if len(choices) == 0 {
		return errors.New(fault + "; define one first")
	}
	slices.Sort(choices)
	distance := func(choice string) int { return levenshtein.ComputeDistance(strings.ToLower(word), choice) }
	if nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) }); word != "" &&
		distance(nearest) <= max(2, len(nearest)/3) {
		return fmt.Errorf("%s; did you mean %q?", fault, nearest)
	}
	return fmt.Errorf("%s; use one of %s", fault, strings.Join(choices, ", "))
}
