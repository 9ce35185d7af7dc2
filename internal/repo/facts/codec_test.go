package facts

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"

	"github.com/lockguard-dev/lockguard/manifest"
)

// fill gives every exported field a random value, so that a field which the codec leaves out is noticed.
func fill(v reflect.Value, r *rand.Rand, depth int) {
	const maxDepth = 12 // conditions hold conditions
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				fill(value, r, depth+1)
			}
		}
	case reflect.Pointer:
		if isListed := v.Type() == reflect.TypeFor[*manifest.Entry]() || v.Type() == reflect.TypeFor[*manifest.Dependency](); isListed || r.Intn(4) > 0 {
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), r, depth)
		}
	case reflect.Slice:
		for n := 1 + r.Intn(3); n > 0 && depth < maxDepth; n-- {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			fill(v.Index(v.Len()-1), r, depth+1)
		}
	case reflect.Int:
		v.SetInt(int64(r.Int31() >> r.Intn(31)))
	default:
		random, _ := quick.Value(v.Type(), r)
		v.Set(random)
	}
}

func random[T any](seed int64) *T {
	value := new(T)
	fill(reflect.ValueOf(value).Elem(), rand.New(rand.NewSource(seed)), 0)
	return value
}

func survives[T any](t *testing.T, value *T, describe func(*codec, *T)) {
	t.Helper()
	record := encode(value, describe)
	if got, _ := decode(record, describe); !reflect.DeepEqual(got, value) {
		t.Fatalf("got %+v\nwant %+v", got, value)
	}
	if _, isWhole := decode(record[:len(record)-1], describe); isWhole {
		t.Fatal("a record that was cut short is accepted")
	}
}

func TestRecordsHoldEveryField(t *testing.T) {
	for seed := range int64(50) {
		survives(t, random[Facts](seed), (*codec).facts)
		survives(t, &parsedManifest{[]byte("{}"), random[manifest.Manifest](seed)}, (*codec).parsedManifest)
	}
}

func FuzzAcceptedRecordsAreStable(f *testing.F) {
	f.Add(encode(random[Facts](1), (*codec).facts))
	src := []byte(`{"resources": {"./a.js": {"integrity": "sha256-AAAA?x", "dependencies": {"b": {"import": "./b.js"}}}}, "scope": 1}`)
	f.Add(encode(&parsedManifest{src, manifest.Parse(src, "file:///policy.json")}, (*codec).parsedManifest))
	f.Fuzz(func(t *testing.T, record string) {
		if facts, isWhole := decode(record, (*codec).facts); isWhole {
			survives(t, facts, (*codec).facts)
		}
		if parsed, isWhole := decode(record, (*codec).parsedManifest); isWhole {
			survives(t, parsed, (*codec).parsedManifest)
		}
	})
}
