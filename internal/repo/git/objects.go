package git

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/storage/filesystem"
	"github.com/go-git/go-git/v5/storage/filesystem/dotgit"
)

// An objectStore lends out readers, because neither kind can serve two goroutines.
type objectStore struct {
	mu   sync.Mutex
	idle []*reader
}

// A reader has both ways to read objects. Each starts when it is first needed.
type reader struct {
	repository *Repository
	storage    *filesystem.Storage
	catFile    *catFile
}

func (r *Repository) borrow() *reader {
	r.objects.mu.Lock()
	defer r.objects.mu.Unlock()
	if n := len(r.objects.idle); n > 0 {
		last := r.objects.idle[n-1]
		r.objects.idle = r.objects.idle[:n-1]
		return last
	}
	return &reader{repository: r}
}

func (r *reader) giveBack() {
	r.repository.objects.mu.Lock()
	defer r.repository.objects.mu.Unlock()
	r.repository.objects.idle = append(r.repository.objects.idle, r)
}

func (s *objectStore) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range s.idle {
		if r.storage != nil {
			_ = r.storage.Close() // it only read
		}
		r.stopCatFile()
	}
	s.idle = nil
}

// ReadBlob calls use with the content of a blob. It is safe for concurrent use.
func (r *Repository) ReadBlob(id string, use func(content io.Reader, size int64) error) error {
	return r.read(plumbing.BlobObject, id, use)
}

func (r *Repository) read(kind plumbing.ObjectType, id string, use func(io.Reader, int64) error) error {
	reader := r.borrow()
	defer reader.giveBack()
	if object, err := reader.object(kind, id); err == nil {
		if content, err := object.Reader(); err == nil {
			defer content.Close()
			return use(content, object.Size())
		}
	}
	return reader.askGit(kind, id, use)
}

// object reads through go-git.
func (r *reader) object(kind plumbing.ObjectType, id string) (plumbing.EncodedObject, error) {
	if r.repository.isSHA256() {
		return nil, errors.ErrUnsupported
	}
	return r.goGit().EncodedObject(kind, plumbing.NewHash(id))
}

func (r *reader) goGit() *filesystem.Storage {
	if r.storage == nil {
		options := filesystem.Options{KeepDescriptors: true, LargeObjectThreshold: 1 << 20}
		if _, err := exec.LookPath("git"); err != nil {
			options.AlternatesFS = osfs.New("/") // a last resort: go-git opens them anew for each object
		}
		files := dotgit.NewRepositoryFilesystem(osfs.New(r.repository.Dir), osfs.New(r.repository.CommonDir))
		r.storage = filesystem.NewStorageWithOptions(files, cache.NewObjectLRU(4*cache.MiByte), options)
	}
	return r.storage
}

// A catFile is a running git cat-file --batch.
type catFile struct {
	cmd    *exec.Cmd
	in     io.WriteCloser
	out    *bufio.Reader
	stderr bytes.Buffer
}

func (r *reader) startCatFile() error {
	c := &catFile{cmd: r.repository.command("cat-file", "--batch")}
	c.cmd.Stderr = &c.stderr
	in, inErr := c.cmd.StdinPipe()
	out, outErr := c.cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr); err != nil {
		return err
	}
	if err := c.cmd.Start(); err != nil {
		return err
	}
	r.catFile = c
	c.out = bufio.NewReaderSize(out, 64<<10)
	c.in = in
	return nil
}

// stopCatFile returns the last thing that git complained of.
func (r *reader) stopCatFile() string {
	c := r.catFile
	if c == nil {
		return ""
	}
	r.catFile = nil
	_ = c.in.Close()
	_, _ = io.Copy(io.Discard, c.out)
	_ = c.cmd.Wait() // a failure that matters has already spoilt a reply
	return Complaint(c.stderr.Bytes())
}

func (r *reader) askGit(kind plumbing.ObjectType, id string, use func(io.Reader, int64) error) error {
	if r.catFile == nil {
		if err := r.startCatFile(); err != nil {
			return fmt.Errorf("cannot read the object %s without git: %w", id, err)
		}
	}
	c := r.catFile
	_, _ = io.WriteString(c.in, id+"\n") // if git is gone, there is no reply
	header, _ := c.out.ReadString('\n')
	var size int64
	if _, err := fmt.Sscanf(strings.TrimPrefix(header, id), " "+kind.String()+" %d\n", &size); err != nil {
		return r.repository.unreadable(id, r.stopCatFile())
	}
	content := &io.LimitedReader{R: c.out, N: size}
	useErr := use(content, size)
	if _, err := c.out.Discard(int(content.N) + len("\n")); err != nil {
		return r.repository.unreadable(id, r.stopCatFile())
	}
	return useErr
}

func (r *Repository) unreadable(id, complaint string) error {
	if r.isPartialClone() {
		return fmt.Errorf("this partial clone lacks the object %s, and lockguard never fetches: check the commit out once, or run git fetch --refetch --no-filter", id)
	}
	if complaint != "" {
		complaint = " (" + complaint + ")"
	}
	return fmt.Errorf("the object %s is missing or damaged%s: run git fsck", id, complaint)
}

// isPartialClone reports whether objects may have been left on the server.
func (r *Repository) isPartialClone() bool {
	for key := range r.Config {
		if key == "extensions.partialclone" || (strings.HasPrefix(key, "remote.") && strings.HasSuffix(key, ".promisor")) {
			return true
		}
	}
	return false
}
