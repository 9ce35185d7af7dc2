package permissions_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/permissions"
	"github.com/lockguard-dev/lockguard/internal/permissions/flags"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const workDir = "/work/dir"

func descriptor(tb testing.TB, s string) permissions.Descriptor {
	tb.Helper()
	d, err := permissions.Parse(s, workDir)
	testbed.Must(tb, err)
	return d
}

func flagSet(tb testing.TB, words string) *permissions.Set {
	tb.Helper()
	set, err := flags.ParseSet(strings.Fields(words), workDir, nil)
	testbed.Must(tb, err)
	return set
}

// expect takes pairs of a descriptor and its state.
func expect(t *testing.T, set *permissions.Set, pairs string) {
	t.Helper()
	for pair := range slices.Chunk(strings.Fields(pairs), 2) {
		if got := set.Query(descriptor(t, pair[0])).State; string(got) != pair[1] {
			t.Errorf("%s is %s, and should be %s", pair[0], got, pair[1])
		}
	}
}

func record(t *testing.T, set *permissions.Set, s string, side permissions.Side) *permissions.Set {
	t.Helper()
	set, err := set.Record(permissions.Entry{Descriptor: descriptor(t, s), Side: side})
	testbed.Must(t, err)
	return set
}

func spell(entries []permissions.Entry) string {
	var words []string
	for _, e := range entries {
		words = append(words, e.String())
	}
	return strings.Join(words, " ")
}

// These are the examples in Deno's manual of the permission APIs.
func TestManual(t *testing.T) {
	t.Run("descriptors", func(t *testing.T) {
		for flag, want := range map[string]string{
			"--allow-read=/foo/bar": "read=/foo/bar", "--allow-write": "write", "--allow-write=foo/bar": "write=/work/dir/foo/bar",
			"--allow-net": "net", "--allow-net=127.0.0.1:8000": "net=127.0.0.1:8000", "--allow-hrtime": "hrtime",
		} {
			if got := spell(flagSet(t, flag).Entries); got != want {
				t.Errorf("%s makes %s", flag, got)
			}
		}
	})
	t.Run("query", func(t *testing.T) {
		expect(t, flagSet(t, "--allow-read=/foo"), "read=/foo granted read=/foo/bar granted read=/bar prompt")
	})
	t.Run("strength", func(t *testing.T) {
		for strong, weak := range map[string]string{"read=/foo": "read=/foo/bar", "write": "write=/foo", "net=127.0.0.1": "net=127.0.0.1:8000"} {
			if s, w := descriptor(t, strong), descriptor(t, weak); !s.Covers(w) || w.Covers(s) {
				t.Errorf("%s is not stronger than %s", strong, weak)
			}
		}
	})
	t.Run("request", func(t *testing.T) {
		set := record(t, record(t, nil, "read=/foo", permissions.Allow), "read=/bar", permissions.Deny)
		expect(t, set, "read=/foo granted read=/bar denied")
		set = record(t, record(t, set, "read=/foo", permissions.Deny), "read=/bar", permissions.Allow)
		expect(t, set, "read=/foo granted read=/bar denied")
	})
	t.Run("revoke", func(t *testing.T) {
		for _, revoked := range []string{"read=/foo", "read=/foo/bar"} {
			set, removed := flagSet(t, "--allow-read=/foo").Revoke(descriptor(t, revoked))
			if expect(t, set, "read=/foo prompt read=/foo/bar prompt"); spell(removed) != "read=/foo" {
				t.Errorf("revoking %s removes %s", revoked, spell(removed))
			}
		}
	})
	t.Run("explicit grants", func(t *testing.T) {
		set := record(t, flagSet(t, "--allow-read=/foo,/bar"), "write=/foo", permissions.Allow)
		if got := spell(set.Entries); got != "read=/foo read=/bar write=/foo" {
			t.Error(got)
		}
	})
}

// values gives each kind some that are close to each other.
func values() map[permissions.Kind][]string {
	paths := strings.Fields("/ /a /a/b /a/b/c /a/bc /d")
	hosts := strings.Fields(`a.test a.test:80 B.a.test. b.a.test:80 b.a.test:443 c.b.a.test c.long.a.test:80 ba.test 192.0.2.1 192.0.2.1:80
		192.0.2.200 [::1] [0::1]:80 [::ffff:192.0.2.1] jsr.io:443`)
	hosts = append(hosts, strings.Fields("*.a.test *.a.test:80 *.b.a.test *.long.a.test 192.0.2.0/24 192.0.2.128/25 192.0.2.0/24:80")...)
	return map[permissions.Kind][]string{
		permissions.Read: paths, permissions.Write: paths, permissions.FFI: paths, permissions.Net: hosts, permissions.Import: hosts,
		permissions.Env: strings.Fields("* A A* A_* A_B A_B* A_BC a"), permissions.Sys: strings.Fields("uid gid username userInfo"),
		permissions.Run: strings.Fields("/a /a/b /a/tool /d/TOOL.sh tool other absent"),
	}
}

// everyDescriptor returns those that can be made from values, as text.
func everyDescriptor() (all []string) {
	for _, kind := range permissions.Kinds() {
		all = append(all, string(kind))
		for _, value := range values()[kind] {
			all = append(all, string(kind)+"="+value)
		}
	}
	return all
}

// randomFlags has at most most values on a side of a kind.
func randomFlags(random *rand.Rand, most int, sides ...string) (words []string) {
	for _, kind := range permissions.Kinds()[:8] {
		for _, side := range sides {
			if side == "ignore" && ((kind != permissions.Read && kind != permissions.Env) || random.IntN(3) > 0) {
				continue
			}
			pool := values()[kind]
			if random.IntN(5) == 0 {
				words = append(words, fmt.Sprintf("--%s-%s", side, kind))
			}
			for range random.IntN(most + 1) {
				words = append(words, fmt.Sprintf("--%s-%s=%s", side, kind, pool[random.IntN(len(pool))]))
			}
		}
	}
	return words
}

func descriptors(t *testing.T) (all []permissions.Descriptor) {
	t.Helper()
	for _, s := range everyDescriptor() {
		all = append(all, descriptor(t, s))
	}
	return all
}

// With no denial the second law holds as no state is denied, so it is also tried in the form that
// can fail: what is not granted has nothing stronger that is.
func TestLawsOfStrength(t *testing.T) {
	random, all, premises := rand.New(rand.NewPCG(1, 1)), descriptors(t), 0
	for range 200 {
		words := randomFlags(random, 3, "allow")
		words = slices.DeleteFunc(words, func(f string) bool { return strings.HasPrefix(f, "--allow-run=/") }) // those deny writing
		set := flagSet(t, strings.Join(words, " "))
		for _, strong := range all {
			for _, weak := range all {
				if !strong.Covers(weak) {
					continue
				}
				s, w := set.Query(strong).State, set.Query(weak).State
				if s == permissions.Granted && strong != weak {
					premises++
				}
				if (s == permissions.Granted && w != permissions.Granted) || (w == permissions.Denied && s != permissions.Denied) {
					t.Fatalf("with %s, %s is %s and %s is %s", words, strong, s, weak, w)
				}
			}
		}
	}
	if premises < 1000 {
		t.Errorf("only %d pairs tried the laws", premises)
	}
}

func TestRevokeLeavesNoFragment(t *testing.T) {
	random, all := rand.New(rand.NewPCG(2, 2)), descriptors(t)
	for range 2000 {
		words, d := randomFlags(random, 3, "allow", "deny"), all[random.IntN(len(all))]
		before := flagSet(t, strings.Join(words, " "))
		after, _ := before.Revoke(d)
		isNew := func(e permissions.Entry) bool { return !slices.Contains(before.Entries, e) && !e.IsFree() }
		if after.Query(d).State == permissions.Granted || slices.ContainsFunc(after.Entries, isNew) {
			t.Fatalf("revoking %s from %s leaves %s", d, words, spell(after.Entries))
		}
	}
}

func TestBeyondIsSoundAndComplete(t *testing.T) {
	random, all := rand.New(rand.NewPCG(3, 3)), descriptors(t)
	grants := func(s *permissions.Set, d permissions.Descriptor) bool {
		return s.Query(d).State == permissions.Granted
	}
	for range 600 {
		a, b := strings.Join(randomFlags(random, 3, "allow", "deny"), " "), strings.Join(randomFlags(random, 3, "allow", "deny"), " ")
		narrow, wide := flagSet(t, a), flagSet(t, b)
		excesses := permissions.Beyond(narrow, wide)
		for _, x := range excesses {
			isDenialOfPrograms := x.Kind == permissions.Run && x.Limit.State == permissions.Denied // it stands for many
			if grants(narrow, x.Descriptor) || (!grants(wide, x.Descriptor) && !isDenialOfPrograms) {
				t.Fatalf("%s is no excess of\n%s\nover\n%s", x, b, a)
			}
		}
		for _, d := range all {
			by := narrow.Query(d).By
			isImplied := d.Kind == permissions.Write && by != nil && !slices.Contains(narrow.Entries, *by)
			if grants(wide, d) && !grants(narrow, d) && !isImplied && !slices.ContainsFunc(excesses, func(x permissions.Excess) bool {
				return x.Covers(d) || (by != nil && x.Descriptor == by.Descriptor)
			}) {
				t.Fatalf("%s is missed in\n%s\nover\n%s", d, b, a)
			}
		}
	}
}

func TestRecordRefusesWhatASetCannotHold(t *testing.T) {
	for words, whole := range map[string]string{"-R=/a --deny-read=/a/secret": "read", "--allow-run=/bin/x": "write"} {
		if _, err := flagSet(t, words).Record(permissions.Entry{Descriptor: descriptor(t, whole), Side: permissions.Deny}); err == nil {
			t.Errorf("%s can be denied beside %s", whole, words)
		}
	}
}

func TestBadFlags(t *testing.T) {
	for words, want := range map[string]string{
		"--allow-read=": "empty", "-R=/a,,b": "empty", "-A -N": "refuses --allow-net", "--allow-raed": `did you mean "read"`,
		"-N=*": "write a host", "-N=a*.test": "write a host", "-N=https://a.test": "not a URL", "-N=::1": "brackets", "-N=a.test:99999": "port",
		"-N=[a.test]": "write a host", "-I=:80": "write a host", "-E=A=B": "name alone", "-S=hostName": `did you mean "hostname"`,
		"--ignore-net": "--deny-net", "--allow-hrtime=1": "no value", "-E=" + strings.Repeat("A,", 2000) + "A": "more than 1,000",
	} {
		if _, err := flags.ParseSet(strings.Fields(words), workDir, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v", words, err)
		}
	}
}

func FuzzDescriptorIsWrittenAsRead(f *testing.F) {
	for _, s := range append(everyDescriptor(), "run=./", "run=../") {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		d, err := permissions.Parse(s, workDir)
		if err != nil {
			return
		}
		if again, err := permissions.Parse(d.From(workDir), workDir); err != nil || again != d || !d.Covers(d) {
			t.Errorf("%q is written as %q, which reads as %q: %v", s, d.From(workDir), again, err)
		}
		spelled := permissions.Entry{Descriptor: d, IsRelative: true}.Spelling(workDir)
		if again, _ := permissions.Parse(string(d.Kind)+"="+spelled, workDir); d.Value != "" && again != d {
			t.Errorf("%q is recorded as %q", s, spelled)
		}
	})
}
