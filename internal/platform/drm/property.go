package drm

import (
	"bytes"
	"fmt"
	"runtime"
)

// Setting is the value of one property of a connector, a CRTC or a plane. It is stored, so its keys never change.
type Setting struct {
	Object uint32 `json:"object"`
	Name   string `json:"name"`
	Value  uint64 `json:"value,omitempty"`
	// Blob is the value of a property that holds data. Such a property is unset by a zero Value and no Blob.
	Blob []byte `json:"blob,omitempty"`
}

// Property is a setting, and the values that it can take.
type Property struct {
	Setting
	// Choices are the values of an enumeration, by name.
	Choices map[string]uint64
	// Highest is the top of a range.
	Highest uint64

	id uint32
}

// Properties returns all of an object's, by name.
func (c *Card) Properties(object uint32) (map[string]Property, error) {
	return c.properties(object, true)
}

func (c *Card) properties(object uint32, withBlobs bool) (map[string]Property, error) {
	const isBlob = 1 << 4
	var pinner runtime.Pinner
	defer pinner.Unpin()
	ids := make([]uint32, mostObjects)
	values := make([]uint64, mostObjects)
	list := propertiesInfo{
		ids: address(&pinner, ids), values: address(&pinner, values), count: mostObjects, object: object,
	}
	if err := call(c, getProperties, &list); err != nil {
		return nil, fmt.Errorf("cannot read the video card's properties: %w", err)
	}
	found := map[string]Property{}
	for i, id := range ids[:min(list.count, mostObjects)] {
		p, flags, err := c.describe(id)
		p.Object, p.Value = object, values[i]
		if err == nil && withBlobs && flags&isBlob != 0 && p.Value != 0 {
			p.Blob, err = c.blob(uint32(p.Value))
			p.Value = 0
		}
		if err != nil {
			return nil, fmt.Errorf("cannot read the video card's property %s: %w", p.Name, err)
		}
		found[p.Name] = p
	}
	return found, nil
}

func (c *Card) describe(id uint32) (_ Property, flags uint32, err error) {
	const most = 64
	var pinner runtime.Pinner
	defer pinner.Unpin()
	values := make([]uint64, most)
	enums := make([]enumInfo, most)
	info := propertyInfo{
		id:     id,
		values: address(&pinner, values), valueCount: most,
		enums: address(&pinner, enums), enumCount: most,
	}
	err = call(c, getProperty, &info)
	p := Property{Setting: Setting{Name: text(info.name)}, Choices: map[string]uint64{}, Highest: values[1], id: id}
	for _, choice := range enums[:min(info.enumCount, most)] {
		p.Choices[text(choice.name)] = choice.value
	}
	return p, info.flags, err
}

func text(name [32]byte) string {
	before, _, _ := bytes.Cut(name[:], []byte{0})
	return string(before)
}

func (c *Card) blob(id uint32) ([]byte, error) {
	var pinner runtime.Pinner
	defer pinner.Unpin()
	info := blobInfo{id: id}
	if err := call(c, getBlob, &info); err != nil {
		return nil, err
	}
	data := make([]byte, info.length)
	info.data = address(&pinner, data)
	return data, call(c, getBlob, &info)
}

// Commit applies all the settings or none, and waits until they are in force. It may change the mode.
func (c *Card) Commit(settings ...Setting) error {
	const allowModeset = 0x400
	var pinner runtime.Pinner
	defer pinner.Unpin()
	var objects, counts, ids []uint32
	var values []uint64
	known := map[uint32]map[string]Property{}
	for _, s := range settings {
		if known[s.Object] == nil {
			var err error
			if known[s.Object], err = c.properties(s.Object, false); err != nil {
				return err
			}
		}
		if s.Blob != nil {
			blob := newBlobInfo{data: address(&pinner, s.Blob), length: uint32(len(s.Blob))}
			if err := call(c, createBlob, &blob); err != nil {
				return err
			}
			// The card's state keeps its own reference.
			defer func() { _ = call(c, destroyBlob, &blob.id) }()
			s.Value = uint64(blob.id)
		}
		objects = append(objects, s.Object)
		counts = append(counts, 1)
		ids = append(ids, known[s.Object][s.Name].id)
		values = append(values, s.Value)
	}
	return call(c, commitAtomic, &atomicInfo{
		flags:       allowModeset,
		objectCount: uint32(len(objects)),
		objects:     address(&pinner, objects),
		counts:      address(&pinner, counts),
		properties:  address(&pinner, ids),
		values:      address(&pinner, values),
	})
}
