package change

// A Standing says who has answered for a line of the review. The zero value is that no one has.
type Standing struct {
	// Reason is that of the acceptance which covers the line, or is empty.
	Reason string
	// IsAccepted is set if that acceptance counts. Under a role model, one that the change itself writes counts only
	// if the actors may write it.
	IsAccepted bool
	// IsApproved is set if a role model judges the line, and permits it to the actors.
	IsApproved bool
}
