//go:build !unix

package repo

import (
	"io"
	"os"
)

func (d *disk) readFile(name string, use func(io.Reader, int64) error) error {
	file, err := os.Open(d.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	return use(file, info.Size())
}
