package facts

import (
	"math/rand"
	"reflect"
	"testing"
	"testing/quick"
)

// fill gives every field a random value, so that a field which the codec leaves out is noticed.
func fill(v reflect.Value, r *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Name != "Options" { // a computed hash has none
				fill(value, r)
			}
		}
	case reflect.Pointer:
		if r.Intn(4) > 0 {
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem(), r)
		}
	case reflect.Slice:
		for range 1 + r.Intn(3) {
			v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
			fill(v.Index(v.Len()-1), r)
		}
	case reflect.Int:
		v.SetInt(int64(r.Int31()))
	default:
		random, _ := quick.Value(v.Type(), r)
		v.Set(random)
	}
}

func encode(f *Facts) string {
	c := codec{out: []byte{}}
	c.facts(f)
	return string(c.out)
}

func randomFacts(seed int64) *Facts {
	var f Facts
	fill(reflect.ValueOf(&f).Elem(), rand.New(rand.NewSource(seed)))
	return &f
}

func TestRecordsHoldEveryField(t *testing.T) {
	for seed := range int64(50) {
		f := randomFacts(seed)
		record := encode(f)
		if got := (&cache{records: map[string]string{"k": record}}).get("k"); !reflect.DeepEqual(got, f) {
			t.Fatalf("got %+v\nwant %+v", got, f)
		}
		if (&cache{records: map[string]string{"k": record[:len(record)-1]}}).get("k") != nil {
			t.Fatal("a record that was cut short is accepted")
		}
	}
}

func FuzzAcceptedRecordsAreStable(f *testing.F) {
	f.Add(encode(randomFacts(1)))
	f.Fuzz(func(t *testing.T, record string) {
		if got := (&cache{records: map[string]string{"k": record}}).get("k"); got != nil {
			if again := (&cache{records: map[string]string{"k": encode(got)}}).get("k"); !reflect.DeepEqual(got, again) {
				t.Errorf("%+v became %+v", got, again)
			}
		}
	})
}
