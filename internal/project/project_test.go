package project_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/lockguard-dev/lockguard/internal/project"
	"github.com/lockguard-dev/lockguard/internal/testbed"
)

const smallPolicy = `{"resources": {"./x.js": {"integrity": true}}}`

func TestUseReturnsAFailedReadInPlaceOfTheResult(t *testing.T) {
	failure := errors.New("the disk is gone")
	o := project.Options{Dir: testbed.Dir(t, nil), Env: testbed.Env()}
	for _, own := range []error{nil, errors.New("a consequence")} {
		result, err := project.Use(t.Context(), o, func(p *project.Project) (string, error) {
			p.Snapshot.Fail(failure)
			return "all is well", own
		})
		if result != "" || !errors.Is(err, failure) {
			t.Errorf("got %q and %v", result, err)
		}
	}
}

func TestUseBaseReturnsAFailedReadOfTheBase(t *testing.T) {
	failure := errors.New("the object is gone")
	dir := testbed.Dir(t, testbed.Files{"a.js": ""})
	testbed.Git(t, dir, "init")
	testbed.Commit(t, dir)
	passed, err := project.Use(t.Context(), project.Options{Dir: dir, Env: testbed.Env()}, func(head *project.Project) (bool, error) {
		return project.UseBase(t.Context(), head, "HEAD", func(base *project.Project) (bool, error) {
			base.Snapshot.Fail(failure)
			return true, nil
		})
	})
	if passed || !errors.Is(err, failure) {
		t.Errorf("got %v and %v", passed, err)
	}
}

func TestAScriptBelongsToTheNearestManifestEvenIfThatIsLeftOut(t *testing.T) {
	dir := testbed.Dir(t, testbed.Files{
		"policy.json": smallPolicy, "a.js": "", "api-client/b.js": "",
		"api/policy.json": smallPolicy, "api/c.js": "",
		"iam/policy.json": `{"Statement": []}`, "iam/d.js": "",
		".lockguardignore": "/fixtures/", "fixtures/policy.json": smallPolicy, "fixtures/e.js": "",
	})
	o := project.Options{Dir: dir, Env: testbed.Env(), Manifests: []string{"policy.json"}}
	scripts, err := project.Use(t.Context(), o, func(p *project.Project) ([]string, error) {
		return p.Coverage.Scripts(p.Coverage.Policies[0], false), nil
	})
	testbed.Must(t, err)
	if want := []string{"a.js", "api-client/b.js", "iam/d.js"}; !slices.Equal(scripts, want) {
		t.Errorf("got %q, want %q", scripts, want)
	}
}
