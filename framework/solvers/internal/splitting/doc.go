// Package splitting holds ADMM and the primal-dual method, and the rule that balances their ρᵢ.
package splitting
