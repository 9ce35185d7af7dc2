package lockfile

func isBerry([]byte) bool          { return false }
func (r *reader) readPNPM() error  { return r.pending() }
func (r *reader) readYarn1() error { return r.pending() }
func (r *reader) readBerry() error { return r.pending() }
func (r *reader) readBun() error   { return r.pending() }
func (r *reader) readDeno() error  { return r.pending() }

func (r *reader) pending() error {
	r.file.Unsupported = "its format is not read yet"
	return nil
}
